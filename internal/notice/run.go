package notice

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/alerts"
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
	Policy     *Policy
	Store      Store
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

	Unreachable int // domains that have no address to write to
	Stale       int // domains left out because their verdicts are stale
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
	book, err := r.Policy.addressBook(r.Store)
	if err != nil {
		return result, err
	}
	digests, err := r.dueDigests(ctx, book, &result)
	var relay relayCheck
	for len(digests) > 0 && err == nil && result.Sent < r.Cap && ctx.Err() == nil {
		relay.chooseNext(digests)
		settled := result.Sent + result.Refused
		err = r.sendDigest(ctx, book, digests[0], &relay, &result)
		if err == nil || result.Sent+result.Refused > settled {
			digests = digests[1:]
		}
	}
	result.Deferred = len(digests)
	return result, cmp.Or(err, context.Cause(ctx))
}

// dueDigests groups the due domains by address. Digests with a first notice come before
// those with only reminders, in case the cap is reached.
func (r *Run) dueDigests(ctx context.Context, book addressBook, result *Result) ([]*dueDigest, error) {
	var digests []*dueDigest
	byAddress, urgent := map[string]*dueDigest{}, map[*dueDigest]bool{}
	filter := registry.Filter{States: []registry.State{registry.Lame}}
	if r.Policy.Partial {
		filter.States = append(filter.States, registry.Partial)
	}
	err := eachDomain(ctx, r.Store, filter, func(d *registry.Domain) error {
		due, err := r.dueNotices(d, book, result)
		for _, notice := range due {
			key := strings.ToLower(notice.address)
			digest := byAddress[key]
			if digest == nil && len(digests) < r.Cap+extraAddresses {
				digest = &dueDigest{address: notice.address}
				digests, byAddress[key] = append(digests, digest), digest
			}
			if digest != nil && len(digest.domains) < maxDomainsInDigest {
				digest.domains = append(digest.domains, d.Name)
				urgent[digest] = urgent[digest] || notice.record.Count == 1
			}
		}
		return err
	})
	reminders := slices.DeleteFunc(slices.Clone(digests), func(digest *dueDigest) bool { return urgent[digest] })
	return append(slices.DeleteFunc(digests, func(digest *dueDigest) bool { return !urgent[digest] }), reminders...), err
}

// dueNotice is one domain in one digest.
type dueNotice struct {
	recipient
	domain *registry.Domain
	faults []registry.Link
	record registry.Notice // as it will be once the digest is sent
}

// dueNotices returns a notice for each address that has not been told of the latest policy
// day that a domain has reached. Earlier days that were missed get no notice of their own.
func (r *Run) dueNotices(d *registry.Domain, book addressBook, result *Result) (notices []dueNotice, _ error) {
	now := time.Now().UTC().Truncate(time.Second)
	day, faults := r.Policy.noticeDay(d)
	if faults == nil {
		return nil, nil
	}
	if d.Checked.Before(r.Policy.freshSince(r.Store, now)) {
		result.Stale++
		return nil, nil
	}
	recipients := book.recipients(d)
	if recipients == nil {
		result.Unreachable++
		return nil, nil
	}
	sent, err := sentNotices(r.Store, d)
	for _, to := range recipients {
		record := registry.Notice{Domain: d.Name, Address: strings.ToLower(to.address), Since: d.Since, First: now}
		if i := slices.IndexFunc(sent, func(n registry.Notice) bool { return n.Address == record.Address }); i >= 0 {
			record = sent[i]
		}
		if record.Count == 0 || record.Day < day {
			record.Day, record.Count, record.Last = day, record.Count+1, now
			notices = append(notices, dueNotice{to, d, faults, record})
		}
	}
	return notices, err
}

// stillDue reads a digest's domains again. One may have been fixed, or have got a new
// contact, while earlier messages were sent.
func (r *Run) stillDue(book addressBook, digest *dueDigest) (notices []dueNotice, _ error) {
	for _, name := range digest.domains {
		d, _, err := r.Store.Domain(name) // one that is gone is not due
		if err != nil {
			return nil, err
		}
		due, err := r.dueNotices(&d, book, new(Result))
		if err != nil {
			return nil, err
		}
		notices = append(notices, slices.DeleteFunc(due, func(n dueNotice) bool { return !strings.EqualFold(n.address, digest.address) })...)
	}
	return notices, nil
}

// sendDigest composes and sends one digest, and records that it was sent.
func (r *Run) sendDigest(ctx context.Context, book addressBook, digest *dueDigest, relay *relayCheck, result *Result) error {
	notices, err := r.stillDue(book, digest)
	if err != nil || len(notices) == 0 {
		return err
	}
	message, err := r.compose(digest.address, notices)
	if err != nil {
		return err
	}
	letter := &Letter{To: message.To, Outcome: Due, Domains: len(notices), Subject: message.Subject, Body: message.Body}
	if r.Send != nil {
		letter.Outcome, err = Sent, r.Send(ctx, message)
	}
	switch {
	case errors.Is(err, alerts.ErrRefused):
		result.Refused++
		letter.Outcome, letter.Error = Refused, err.Error()
		return errors.Join(r.Observe(letter), relay.noteRefusal(err))
	case err != nil:
		return err
	}
	relay.noteAccepted()
	result.Sent++
	if letter.Outcome == Sent {
		records := make([]registry.Notice, len(notices))
		for i := range notices {
			records[i] = notices[i].record
		}
		err = r.Store.RecordNotices(records)
	}
	return errors.Join(err, r.Observe(letter))
}
