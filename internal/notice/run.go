package notice

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/registry"
)

// What does not fit these bounds stays due for a later run.
const (
	maxDomainsInDigest = 10_000
	extraAddresses     = 100_000 // gathered beyond the cap, since refused ones do not count towards it
)

// ErrHeld is wrapped by the error of a run that did not trust the verdicts.
var ErrHeld = errors.New("notices are held back")

// Run is one round of notices.
type Run struct {
	*Assessor
	Template   *Template
	ConsoleURL string // where holders can see their domains' pages, or empty
	Cap        int    // the most messages to send

	// Send is nil for a dry run, which changes nothing.
	Send func(context.Context, alerts.Message) error

	// Observe is called for each message, once its outcome is known.
	Observe func(*Letter) error
}

// Letter is one digest and what became of it.
type Letter struct {
	To      string  `json:"to"`
	Outcome Outcome `json:"outcome"`
	Error   string  `json:"error,omitzero"`
	Domains int     `json:"domains"`
	Subject string  `json:"subject"`
	Body    string  `json:"body"`
}

// Outcome says what became of a [Letter].
type Outcome string

// The outcomes.
const (
	Due     Outcome = "due" // in a dry run
	Sent    Outcome = "sent"
	Refused Outcome = "refused" // by the relay; it stays due
)

// Result holds the totals of a run.
type Result struct {
	Sent     int // or in a dry run, due
	Refused  int
	Deferred int // addresses left to a later run, by the cap or by a failure

	// Domains that are old enough for a notice, and were left out.
	Unreachable int // there is no address to write to
	Stale       int // the verdict is stale
	Moved       int // the live parent has another delegation
	Exempt      int
}

// dueDigest lists the domains about which one address must be told.
type dueDigest struct {
	address string
	domains []registry.Name
}

// Do sends what is due. It stops at the first failure that is not a refusal of one
// message, or if the relay seems to refuse all. Its result counts what happened until then.
func (r *Run) Do(ctx context.Context) (result Result, err error) {
	if sweep, _ := r.Store.UnfinishedSweep(); sweep.Abandoned != "" {
		return result, fmt.Errorf("%w until a sweep completes, since the last was abandoned: %s", ErrHeld, sweep.Abandoned)
	}
	digests, err := r.dueDigests(ctx, &result)
	var relay relayCheck
	for len(digests) > 0 && err == nil && result.Sent < r.Cap && ctx.Err() == nil {
		relay.chooseNext(digests)
		settled := result.Sent + result.Refused
		err = r.sendDigest(ctx, digests[0], &relay, &result)
		if err == nil || result.Sent+result.Refused > settled {
			digests = digests[1:]
		}
	}
	result.Deferred = len(digests)
	return result, cmp.Or(err, context.Cause(ctx))
}

// dueDigests groups the due domains by address. Digests with a first notice come before
// those with only reminders, in case the cap is reached.
func (r *Run) dueDigests(ctx context.Context, result *Result) ([]*dueDigest, error) {
	var digests []*dueDigest
	byAddress, urgent := map[string]*dueDigest{}, map[*dueDigest]bool{}
	err := r.Each(ctx, registry.Filter{}, func(o *cases.Open, s *cases.Standing) error {
		result.countLeftOut(s)
		for _, notice := range s.Notices {
			key := strings.ToLower(notice.Address)
			digest := byAddress[key]
			if digest == nil && len(digests) < r.Cap+extraAddresses {
				digest = &dueDigest{address: notice.Address}
				digests, byAddress[key] = append(digests, digest), digest
			}
			if digest != nil && len(digest.domains) < maxDomainsInDigest {
				digest.domains = append(digest.domains, o.Domain.Name)
				urgent[digest] = urgent[digest] || !notice.Reminder
			}
		}
		return nil
	})
	reminders := slices.DeleteFunc(slices.Clone(digests), func(digest *dueDigest) bool { return urgent[digest] })
	return append(slices.DeleteFunc(digests, func(digest *dueDigest) bool { return !urgent[digest] }), reminders...), err
}

func (r *Result) countLeftOut(s *cases.Standing) {
	switch {
	case !s.OldEnough:
	case s.Stage == cases.Exempt:
		r.Exempt++
	case s.IsStale():
		r.Stale++
	case s.Has(cases.HasMoved):
		r.Moved++
	case s.Stage == cases.Unreachable && s.Notices == nil:
		r.Unreachable++
	}
}

// dueNotice is one domain in one digest.
type dueNotice struct {
	cases.Notice
	open    *cases.Open
	overdue bool
}

// begin judges a digest's cases again, since one may have been fixed, or have got a new
// contact, while earlier messages were sent. Unless this is a dry run, it records the
// notices that are still due: what cannot be recorded is not sent.
func (r *Run) begin(digest *dueDigest) (notices []dueNotice, err error) {
	take := func(o *cases.Open) error {
		standing, err := r.Assess(o)
		for _, notice := range standing.Notices {
			if strings.EqualFold(notice.Address, digest.address) {
				notices = append(notices, dueNotice{notice, o, notice.Reminder && standing.Stage == cases.Overdue})
				o.BeginNotice(&notice, r.now())
			}
		}
		return err
	}
	if r.Send != nil {
		err = r.Store.UpdateCases(digest.domains, take)
		return notices, err
	}
	for i := 0; i < len(digest.domains) && err == nil; i++ {
		var open cases.Open
		open, err = r.Store.Case(digest.domains[i])
		if err == nil && open.IsOpen() {
			err = take(&open)
		}
	}
	return notices, err
}

// end records what became of the notices that were begun.
func (r *Run) end(notices []dueNotice, sendErr error) error {
	if r.Send == nil {
		return nil
	}
	byDomain := map[registry.Name]*cases.Notice{}
	for i := range notices {
		byDomain[notices[i].open.Domain.Name] = &notices[i].Notice
	}
	return r.Store.UpdateCases(slices.Collect(maps.Keys(byDomain)), func(o *cases.Open) error {
		o.EndNotice(byDomain[o.Domain.Name], deliveryOf(sendErr), r.now())
		return nil
	})
}

// sendDigest composes and sends one digest.
func (r *Run) sendDigest(ctx context.Context, digest *dueDigest, relay *relayCheck, result *Result) error {
	notices, err := r.begin(digest)
	if err != nil || len(notices) == 0 {
		return err
	}
	message, err := r.compose(digest.address, notices)
	letter := &Letter{To: message.To, Outcome: Due, Domains: len(notices), Subject: message.Subject, Body: message.Body}
	if err == nil && r.Send != nil {
		letter.Outcome, err = Sent, r.Send(ctx, message)
	}
	recordErr := r.end(notices, err)
	switch {
	case errors.Is(err, alerts.ErrRefused):
		result.Refused++
		letter.Outcome, letter.Error = Refused, err.Error()
		return errors.Join(recordErr, r.Observe(letter), relay.noteRefusal(err))
	case err != nil:
		return errors.Join(err, recordErr)
	}
	relay.noteAccepted()
	result.Sent++
	return errors.Join(recordErr, r.Observe(letter))
}
