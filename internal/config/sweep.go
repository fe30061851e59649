package config

import (
	"time"

	"github.com/lamewatch/lamewatch/internal/schedule"
)

// Sweep says when domains are checked, and how thoroughly.
type Sweep struct {
	Schedule schedule.Spec `yaml:"schedule" flag:"schedule" default:"@daily" usage:"sweep on this cron <SPEC>, in UTC unless it names a zone, or off"`
	Recheck  schedule.Spec `yaml:"recheck" flag:"recheck" default:"@every 30m" usage:"recheck lame and changed domains on this cron <SPEC>, or off"`
	Retry    time.Duration `yaml:"retry" default:"1m"`
	Deep     bool          `yaml:"deep" flag:"deep" usage:"also look for the findings that cost extra queries"`
	DNSSEC   bool          `yaml:"dnssec" flag:"dnssec" usage:"also validate each signed domain, at every address; --deep includes this"`

	ExpireAfter time.Duration `yaml:"expire_after" default:"7d" restart:"true"`
}

func (s *Sweep) validate() error {
	if s.Retry < time.Second {
		return invalid("retry", "it must be at least 1s")
	}
	if s.ExpireAfter < time.Second {
		return invalid("expire_after", "it must be at least 1s")
	}
	return nil
}
