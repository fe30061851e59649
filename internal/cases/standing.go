package cases

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// Policy is a registry's rule for its faulty domains. Its days are those of a [DayCount].
type Policy struct {
	Days       []int // of the first notice and then each reminder, rising
	OverdueDay int   // 0 for never
	Sweeps     int   // that must have found the fault
	Warn       bool  // nobody is overdue without a notice
	Partial    bool  // also write about domains that have a working name server

	Findings registry.KindSet // the kinds to write about, if they are urgent

	MaxAge         time.Duration // of a verdict or a look that is acted on
	SourceMaxAge   time.Duration // since a source last changed; 0 for no limit
	ExemptStatuses registry.EPPStatuses
}

// grace is the days that a recipient has from their first notice.
func (p *Policy) grace() int { return p.OverdueDay - p.Days[0] }

// Stage is the list on which a case is. Its values are stored.
type Stage string

// The stages.
const (
	Overdue     Stage = "overdue"
	Waiting     Stage = "waiting"
	Unreachable Stage = "unreachable" // nobody can be told, so it will not become overdue
	Exempt      Stage = "exempt"
)

// Stages lists every stage.
func Stages() []Stage { return []Stage{Overdue, Waiting, Unreachable, Exempt} }

// UnmarshalText reads a stage's name, or "all", which is the empty Stage.
func (s *Stage) UnmarshalText(text []byte) error {
	*s = Stage(strings.ToLower(string(text)))
	if *s == "all" {
		*s = ""
	} else if !slices.Contains(Stages(), *s) {
		return fmt.Errorf("unknown stage %.40q: choose from overdue, waiting, unreachable, exempt, all", text)
	}
	return nil
}

// Recipient is an address that is to be told of a case.
type Recipient struct {
	Address   string
	Registrar bool
}

// Source is the health of something that gives a domain's data.
type Source struct {
	Unconfigured, Failing bool
	Changed               time.Time
}

// Facts are what a judgement needs beyond the case.
type Facts struct {
	Now        time.Time
	LastSweep  time.Time   // when the last finished sweep began
	Recipients []Recipient // the present ones that mail can reach
	Sources    []Source
}

// Standing is how a case stands at one moment.
type Standing struct {
	Stage     Stage
	Obstacles []Obstacle // none if it is overdue
	Deadline  time.Time  // the earliest date on which it is overdue; zero if it is not on its way there
	Exemption *Exemption

	OldEnough bool     // for a notice
	Notices   []Notice // that are due

	dueDay int
}

// Has reports whether an obstacle keeps the case from being overdue.
func (s *Standing) Has(o Obstacle) bool { return slices.Contains(s.Obstacles, o) }

// IsStale reports whether the latest check is too old, or its date too doubtful, to act on.
func (s *Standing) IsStale() bool { return s.Has(NoRecentVerdict) || s.Has(ClockJumped) }

func (s *Standing) addIf(applies bool, o Obstacle) {
	if applies && !s.Has(o) {
		s.Obstacles = append(s.Obstacles, o)
	}
}

// Judge says how a case stands. It is overdue only if nothing at all is against that.
func (p *Policy) Judge(o *Open, f *Facts) Standing {
	s := Standing{Exemption: o.Exemption(p.ExemptStatuses, f.Now)}
	s.addIf(p.OverdueDay == 0, NeverOverdue)
	s.addIf(o.Fault != Lame, NotLame)
	s.addIf(!p.isRecent(o, f), NoRecentVerdict)
	s.addIf(o.Seen.jumped(), ClockJumped)
	if o.Fault == Lame && p.OverdueDay > 0 {
		s.addIf(o.Seen.Days < p.OverdueDay, TooFewDays)
		s.addIf(o.Sweeps < p.Sweeps, TooFewSweeps)
		p.judgeWarnings(&s, &o.Case, f)
		for _, source := range f.Sources {
			s.addIf(source.Unconfigured, SourceNotConfigured)
			s.addIf(source.Failing, SourceFailing)
			s.addIf(p.SourceMaxAge > 0 && !within(p.SourceMaxAge, source.Changed, f.Now), SourceNotFresh)
		}
		s.addIf(!within(p.MaxAge, o.Look.At, f.Now), NoLastLook)
	}
	s.addIf(o.Look.Result == Moved, HasMoved)
	s.addIf(o.Look.Result == Resolves, StillResolves)
	s.addIf(s.Exemption != nil, IsExempt)

	hasDeadline := o.Fault == Lame && p.OverdueDay > 0 && !o.Look.contradicts()
	isWrittenAbout := p.WritesAbout(o.Fault)
	switch {
	case s.Exemption != nil:
		s.Stage = Exempt
	case s.Obstacles == nil:
		s.Stage = Overdue
	case p.Warn && isWrittenAbout && len(o.reachable(f.Recipients)) == 0:
		s.Stage = Unreachable
	default:
		s.Stage = Waiting
	}
	if hasDeadline && (s.Stage == Overdue || s.Stage == Waiting) {
		s.Deadline = o.Seen.dateOfDay(s.dueDay, f.Now)
	}
	s.OldEnough = isWrittenAbout && (o.Seen.Days >= p.Days[0] && o.Sweeps >= p.Sweeps || o.Fault == Finding && o.Domain.HasOutage())
	if s.OldEnough && !s.IsStale() && !s.Has(HasMoved) && !s.Has(IsExempt) {
		p.addNotices(&s, o, f, hasDeadline)
	}
	return s
}

// WritesAbout reports whether cases with a fault get notices.
func (p *Policy) WritesAbout(fault Fault) bool {
	return fault == Lame || fault == Partial && p.Partial || fault == Finding && p.Findings != 0
}

// isRecent reports whether a fault was found lately, and the last sweep could confirm it.
func (p *Policy) isRecent(o *Open, f *Facts) bool {
	d := &o.Domain
	missed := f.LastSweep.After(d.Checked) && !f.LastSweep.After(f.Now)
	return faultOf(d, p.Findings) != "" && within(p.MaxAge, d.Checked, f.Now) && !missed
}

// reachable returns the warnings of the recipients that the relay has not refused for good.
func (c *Case) reachable(recipients []Recipient) (warnings []Warning) {
	for _, to := range recipients {
		if w := c.Warning(to.Address); !w.undeliverable() {
			warnings = append(warnings, w)
		}
	}
	return warnings
}

// judgeWarnings finds the day on which every recipient has had their time. With notices
// off, a deadline that was given earlier is still kept.
func (p *Policy) judgeWarnings(s *Standing, c *Case, f *Facts) {
	s.dueDay = p.OverdueDay
	warnings := c.Warnings
	if p.Warn {
		warnings = c.reachable(f.Recipients)
		s.addIf(len(warnings) == 0, NobodyToTell)
	}
	for _, w := range warnings {
		if w.warned() {
			due := max(w.DueDay, w.FirstDay+p.grace())
			s.addIf(c.Seen.Days < due, TimeLeft)
			s.dueDay = max(s.dueDay, due)
		} else if p.Warn {
			s.addIf(true, NotWarned)
			s.dueDay = max(s.dueDay, c.Seen.today(f.Now)+p.grace())
		}
	}
}

func (p *Policy) addNotices(s *Standing, o *Open, f *Facts, hasDeadline bool) {
	c, faults := &o.Case, p.faults(o)
	findings := slices.DeleteFunc(slices.Clone(o.Domain.Findings), func(f registry.Finding) bool { return !f.Urgent() || !p.Findings.Has(f.Kind) })
	for _, to := range f.Recipients {
		before := c.Warning(to.Address)
		after, due := p.nextWarning(c, before, hasDeadline, f.Now)
		if !due || len(faults)+len(findings) == 0 {
			continue
		}
		notice := Notice{Recipient: to, Faults: faults, Findings: findings, Reminder: after.Sent > 0, before: before, after: after}
		if hasDeadline {
			notice.after.DueDay = max(after.DueDay, s.dueDay)
			notice.Deadline = c.Seen.dateOfDay(notice.after.DueDay, f.Now)
		}
		s.Notices = append(s.Notices, notice)
	}
}

// faults returns the links to write about. Of a domain that works, a link that has only
// just failed is left out.
func (p *Policy) faults(o *Open) []registry.Link {
	if o.Fault == Lame {
		return o.Domain.Links
	}
	return registry.Threshold{Sweeps: p.Sweeps}.Faults(&o.Domain)
}
