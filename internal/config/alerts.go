package config

import (
	"fmt"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// These bound the number of series and of alerts.
const (
	maxWatched  = 1000
	maxTopHosts = 1000
)

// Alerting holds the sections that say who hears of lameness.
type Alerting struct {
	Alerts  Alerts  `yaml:"alerts"`
	Notices Notices `yaml:"notices"`
	SMTP    SMTP    `yaml:"smtp"`
}

// Alerts is what operators hear of, through metrics and events.
type Alerts struct {
	Watch    []registry.Name `yaml:"watch" flag:"watch" usage:"give this <DOMAIN> its own metrics and events; repeatable"`
	TopHosts int             `yaml:"top_hosts" default:"50"`
	Partial  bool            `yaml:"partial" default:"true"`

	LameAfter struct {
		Sweeps int `yaml:"sweeps" default:"2"`
		Days   int `yaml:"days"`
	} `yaml:"lame_after"`
	RecoveredAfter struct {
		Sweeps int `yaml:"sweeps"`
		Days   int `yaml:"days"`
	} `yaml:"recovered_after"`

	Receivers []Receiver `yaml:"receivers"`
}

func (a *Alerting) validate() error {
	for i, r := range a.Alerts.Receivers {
		if r.Mail != "" && a.SMTP.Server == "" {
			return invalid(fmt.Sprintf("alerts.receivers[%d].mail", i), "it needs smtp.server")
		}
	}
	if a.Notices.Mode == NoticesSend && a.SMTP.Server == "" {
		return invalid("notices.mode", "sending needs smtp.server")
	}
	return nil
}

func (a *Alerts) validate() error {
	switch {
	case len(a.Watch) > maxWatched:
		return invalid("watch", "it has %d names, and the limit is %d", len(a.Watch), maxWatched)
	case slices.Contains(a.Watch, ""):
		return invalid("watch", "one of its names is empty")
	case a.TopHosts > maxTopHosts:
		return invalid("top_hosts", "it must be at most %d", maxTopHosts)
	case a.LameAfter.Sweeps < 1:
		return invalid("lame_after.sweeps", "it must be 1 or more")
	}
	for i, r := range a.Receivers {
		if slices.ContainsFunc(a.Receivers[:i], func(other Receiver) bool { return other.Name == r.Name }) {
			return invalid(fmt.Sprintf("receivers[%d].name", i), "there is already a receiver %q", r.Name)
		}
	}
	return nil
}

// Watched returns the watch list, sorted and with each name once.
func (a *Alerts) Watched() []registry.Name {
	return slices.Compact(slices.Sorted(slices.Values(a.Watch)))
}
