package cases

import (
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// Summary is a case as commands, the API and the console show it.
type Summary struct {
	Domain    registry.Name   `json:"domain"`
	Zone      registry.Name   `json:"zone"`
	Registrar string          `json:"registrar,omitzero"`
	Reason    registry.Reason `json:"reason,omitzero"`
	Hosts     []registry.Name `json:"hosts"`

	Fault   Fault     `json:"fault"`
	Since   time.Time `json:"since"`
	Checked time.Time `json:"checked,omitzero"`
	Days    int       `json:"days"`
	Sweeps  int       `json:"sweeps"`

	Warned      bool      `json:"warned"`  // somebody was given a deadline
	Notices     int       `json:"notices"` // messages that the relay accepted
	FirstNotice time.Time `json:"first_notice,omitzero"`
	LastNotice  time.Time `json:"last_notice,omitzero"`

	Stage     Stage      `json:"stage"`
	Deadline  time.Time  `json:"deadline,omitzero"`
	Obstacles []Obstacle `json:"obstacles,omitempty"`
	Look      Look       `json:"last_look,omitzero"`
	Exemption *Exemption `json:"exemption,omitempty"`
	Log       []Entry    `json:"log,omitempty"`
}

// Summarize joins a case and its standing.
func Summarize(o *Open, s *Standing) *Summary {
	d := &o.Domain
	summary := &Summary{
		Domain: d.Name, Zone: d.Zone, Registrar: d.Registrar, Reason: d.Reason, Hosts: o.Hosts,
		Fault: o.Fault, Since: o.Since, Checked: d.Checked, Days: o.Seen.Days, Sweeps: o.Sweeps,
		Stage: s.Stage, Deadline: s.Deadline, Obstacles: s.Obstacles, Look: o.Look, Exemption: s.Exemption, Log: o.Log,
	}
	for _, w := range o.Warnings {
		summary.Warned = summary.Warned || w.warned()
		summary.Notices += w.Sent
		if w.Sent > 0 && (summary.FirstNotice.IsZero() || w.First.Before(summary.FirstNotice)) {
			summary.FirstNotice = w.First
		}
		if w.Last.After(summary.LastNotice) {
			summary.LastNotice = w.Last
		}
	}
	return summary
}

// History is the cases of one domain.
type History struct {
	Domain registry.Name `json:"domain"`
	Gone   bool          `json:"gone"` // the registry no longer has it
	Open   *Summary      `json:"open,omitempty"`
	Closed []Closed      `json:"closed"` // newest first
}

// Closed is a case that has ended.
type Closed struct {
	Fault   Fault     `json:"fault"`
	Opened  time.Time `json:"opened"`
	Closed  time.Time `json:"closed"`
	Outcome EntryKind `json:"outcome"`
	Log     []Entry   `json:"log"`
}

// AsClosed describes what [Case.Close] returned.
func (c *Case) AsClosed() Closed {
	last := c.Log[len(c.Log)-1]
	return Closed{c.Fault, c.Opened, last.At, last.Kind, c.Log}
}
