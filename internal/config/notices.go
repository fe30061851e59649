package config

import (
	"maps"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/internal/schedule"
	"github.com/lamewatch/lamewatch/registry"
)

// Notices is the registry's policy on lame domains, and how its mail goes out.
type Notices struct {
	FirstDay     int   `yaml:"first_day" default:"3"`
	ReminderDays []int `yaml:"reminder_days" default:"10,20"`
	OverdueDay   int   `yaml:"overdue_day" default:"30"`

	Sweeps   int           `yaml:"sweeps" default:"3"`
	MaxAge   time.Duration `yaml:"max_age" default:"2d"`
	Partial  bool          `yaml:"partial"`
	Findings bool          `yaml:"findings"`

	SourceMaxAge   time.Duration `yaml:"source_max_age" default:"7d"`
	ExemptStatuses []EPPStatus   `yaml:"exempt_statuses" default:"clientHold,serverHold,pendingDelete,redemptionPeriod"`

	Mode       NoticeMode         `yaml:"mode" default:"off"`
	Schedule   schedule.Spec      `yaml:"schedule" default:"0 9 * * *"`
	MaxPerRun  int                `yaml:"max_per_run" default:"200"`
	To         NoticeAudience     `yaml:"to" default:"contact"`
	Roles      []ContactRole      `yaml:"roles" default:"registrant,administrative,technical"`
	Registrars map[string]Mailbox `yaml:"registrars"`
	Template   Path               `yaml:"template"`
}

// NoticeMode says whether notices are sent.
type NoticeMode string

// The modes.
const (
	NoticesOff    NoticeMode = "off"
	NoticesDryRun NoticeMode = "dry-run" // the agent logs what it would send
	NoticesSend   NoticeMode = "send"
)

// UnmarshalText reads a mode's name.
func (m *NoticeMode) UnmarshalText(text []byte) error {
	return choose(m, text, NoticesOff, NoticesDryRun, NoticesSend)
}

// NoticeAudience says who gets the notices.
type NoticeAudience string

// UnmarshalText reads an audience's name.
func (a *NoticeAudience) UnmarshalText(text []byte) error {
	return choose(a, text, "contact", "registrar", "both")
}

// ContactRole is a role in which a contact acts for a domain.
type ContactRole registry.Role

// UnmarshalText reads a role's name.
func (r *ContactRole) UnmarshalText(text []byte) error {
	return choose(r, text, "registrant", "administrative", "technical", "billing", "legal", "zone", "abuse", "security", "noc", "other")
}

// EPPStatus is one status of a domain.
type EPPStatus struct{ Status registry.EPPStatuses }

// UnmarshalText reads a status's name.
func (s *EPPStatus) UnmarshalText(text []byte) (err error) {
	s.Status, err = registry.ParseEPPStatus(string(text))
	return err
}

func (s EPPStatus) String() string { return s.Status.String() }

// Days lists the days of the first notice and of each reminder.
func (n *Notices) Days() []int { return append([]int{n.FirstDay}, n.ReminderDays...) }

func (n *Notices) validate() error {
	const mostDays, mostMessages = 3650, 1_000_000
	days := n.Days()
	for i, day := range n.ReminderDays {
		if day <= days[i] {
			return invalid("reminder_days", "day %d does not come after day %d: list rising days after first_day, or [] for none", day, days[i])
		}
	}
	switch {
	case n.OverdueDay > mostDays:
		return invalid("overdue_day", "it must be at most %d", mostDays)
	case n.OverdueDay != 0 && n.OverdueDay <= n.FirstDay:
		return invalid("overdue_day", "day %d does not come after the first notice on day %d", n.OverdueDay, n.FirstDay)
	case n.Sweeps < 1:
		return invalid("sweeps", "it must be 1 or more")
	case n.MaxAge < time.Minute:
		return invalid("max_age", "it must be at least 1m")
	case len(n.Roles) == 0:
		return invalid("roles", "list at least one, or set notices.to to registrar")
	case n.MaxPerRun < 1 || n.MaxPerRun > mostMessages:
		return invalid("max_per_run", "it must be between 1 and %d", mostMessages)
	}
	spelled := map[string]string{"": ""}
	for _, name := range slices.Sorted(maps.Keys(n.Registrars)) {
		if other, taken := spelled[registry.Fold(name)]; taken {
			return invalid("registrars", "%q cannot be told from %q", name, other)
		}
		spelled[registry.Fold(name)] = name
	}
	return nil
}
