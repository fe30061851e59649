package storage

import (
	"cmp"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// stage is how bad a domain is said to be.
type stage uint8

const (
	unreported stage = iota
	partialStage
	lameStage
	overdueStage
)

// toldCase is what events have last said of a domain. News is the difference
// between that and the verdicts, so it survives a restart or a change of policy.
type toldCase struct {
	Stage stage          `json:"stage"`
	Cause registry.Cause `json:"cause"`
}

func (c toldCase) overdue() int {
	if c.Stage == overdueStage {
		return 1
	}
	return 0
}

// news is a step from what was told. Its zero value is no step.
type news struct {
	kind   registry.EventKind
	stage  stage
	faults []registry.Link // if it is bad news
}

func (n news) bad() bool { return n.stage != unreported }

// newsOf compares a domain with what was told of it. One that is gone has no links.
func newsOf(d *registry.Domain, told toldCase, policy *registry.EventPolicy) news {
	if told.Stage != unreported {
		mended := d.State == registry.OK || d.State == registry.Partial && told.Stage >= lameStage
		switch {
		case len(d.Links) == 0:
			return news{kind: registry.EventRemoved}
		case mended && policy.Recovered.Met(d):
			return news{kind: registry.EventRecovered}
		case mended:
			return news{}
		}
	}

	n := news{registry.EventLame, lameStage, policy.Lame.Faults(d)}
	switch {
	case n.faults == nil, d.State == registry.Partial && !policy.Partial:
		return news{}
	case d.State == registry.Partial:
		n.stage = partialStage
	case policy.Overdue.Days > 0 && policy.Overdue.Met(d):
		n.kind, n.stage = registry.EventOverdue, overdueStage
	}
	if n.stage == told.Stage && causeHolds(told.Cause, d) {
		return news{}
	}
	return n
}

// causeHolds reports whether a cause that was told is still one of the domain's.
func causeHolds(cause registry.Cause, d *registry.Domain) bool {
	return cause.Host == "" || slices.ContainsFunc(d.Links, func(l registry.Link) bool {
		return l.Host == cause.Host && l.State == registry.Lame
	})
}

// newsDesk is the ledger's part in the outbox.
type newsDesk struct {
	opened bool
	policy *registry.EventPolicy
	err    error // the first met
}

// markNews marks a domain that a change has given news, in the change's own draft.
func (l *ledger) markNews(before, after *domainRecord, at time.Time) {
	if !before.mayHaveCase() && !after.State.Faulty() {
		return
	}
	if !l.desk.opened {
		head, err := readHead(l.tx)
		l.desk = newsDesk{true, head.Policy, cmp.Or(l.desk.err, err)}
	}
	if l.desk.policy == nil {
		return
	}
	told, err := readOutbox[toldCase](l.tx, caseShelf.key(after.Name))
	l.desk.err = cmp.Or(l.desk.err, err)
	switch n := newsOf(&after.Domain, told, l.desk.policy); {
	case n.kind == 0:
	case !n.bad():
		l.put(outboxBucket, goodNewsShelf.key(after.Name), nil)
	case after.Checked.Unix() == at.Unix(): // never on the word of an earlier check
		l.put(outboxBucket, badNewsShelf.key(after.Name), nil)
	}
}

// markRemoval marks a domain that goes, also while there is no policy: nothing
// else would ever close its case.
func (l *ledger) markRemoval(d *domainRecord) {
	if d.mayHaveCase() && outboxBucket.in(l.tx).Get(caseShelf.key(d.Name)) != nil {
		l.put(outboxBucket, goodNewsShelf.key(d.Name), nil)
	}
}

// mayHaveCase spares the domains that have never had a fault any look at the outbox.
func (d *domainRecord) mayHaveCase() bool { return d.State.Faulty() || d.flags.has(chronicled) }
