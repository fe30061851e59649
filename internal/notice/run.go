package notice

import (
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
	domainsInDigest = 10_000
	spareAddresses  = 100_000 // gathered beyond the cap, since refused ones do not count towards it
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

	// Observe is told of each message once its fate is known.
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

// Result adds up a run.
type Result struct {
	Sent     int // or in a dry run, due
	Refused  int
	Deferred int // addresses left to the next run because of the cap

	Unreachable int // domains that have no address to write to
	Stale       int // domains left out because their verdicts are stale
}

// pile is the domains about which one address is due to hear.
type pile struct {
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
	piles, err := r.gather(ctx, book, &result)
	var relay doubt
	for i := 0; i < len(piles) && err == nil; i++ {
		if result.Sent >= r.Cap {
			result.Deferred = len(piles) - i
			break
		}
		err = context.Cause(ctx)
		if err == nil {
			relay.choose(piles[i:])
			err = r.write(ctx, book, piles[i], &relay, &result)
		}
	}
	return result, err
}

// gather sorts the due domains by address. Those who have yet to hear of a domain
// come before those who would only be reminded, in case the cap is reached.
func (r *Run) gather(ctx context.Context, book addressBook, result *Result) ([]*pile, error) {
	var piles []*pile
	byAddress, urgent := map[string]*pile{}, map[*pile]bool{}
	filter := registry.Filter{States: []registry.State{registry.Lame}}
	if r.Policy.Partial {
		filter.States = append(filter.States, registry.Partial)
	}
	err := eachDomain(ctx, r.Store, filter, func(d *registry.Domain) error {
		due, err := r.due(d, book, result)
		for _, item := range due {
			key := strings.ToLower(item.address)
			p := byAddress[key]
			if p == nil && len(piles) < r.Cap+spareAddresses {
				p = &pile{address: item.address}
				piles, byAddress[key] = append(piles, p), p
			}
			if p != nil && len(p.domains) < domainsInDigest {
				p.domains = append(p.domains, d.Name)
				urgent[p] = urgent[p] || item.notice.Count == 1
			}
		}
		return err
	})
	reminders := slices.DeleteFunc(slices.Clone(piles), func(p *pile) bool { return urgent[p] })
	return append(slices.DeleteFunc(piles, func(p *pile) bool { return !urgent[p] }), reminders...), err
}

// item is one domain in one digest.
type item struct {
	recipient
	domain *registry.Domain
	faults []registry.Link
	notice registry.Notice // as it will be once the digest is sent
}

// due returns an item for each address that has not heard of the latest day that
// a domain has reached. Days that were missed are not made up one by one.
func (r *Run) due(d *registry.Domain, book addressBook, result *Result) (items []item, _ error) {
	now := time.Now().UTC().Truncate(time.Second)
	day, faults := r.Policy.step(d)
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
	sent, err := sentAbout(r.Store, d)
	for _, to := range recipients {
		notice := registry.Notice{Domain: d.Name, Address: strings.ToLower(to.address), Since: d.Since, First: now}
		if i := slices.IndexFunc(sent, func(n registry.Notice) bool { return n.Address == notice.Address }); i >= 0 {
			notice = sent[i]
		}
		if notice.Count == 0 || notice.Day < day {
			notice.Day, notice.Count, notice.Last = day, notice.Count+1, now
			items = append(items, item{to, d, faults, notice})
		}
	}
	return items, err
}

// stillDue reads a pile's domains again, since one may have been mended or have
// changed hands while the messages before it went out.
func (r *Run) stillDue(book addressBook, p *pile) (items []item, _ error) {
	for _, name := range p.domains {
		d, _, err := r.Store.Domain(name) // one that is gone is not due
		if err != nil {
			return nil, err
		}
		due, err := r.due(&d, book, new(Result))
		if err != nil {
			return nil, err
		}
		items = append(items, slices.DeleteFunc(due, func(i item) bool { return !strings.EqualFold(i.address, p.address) })...)
	}
	return items, nil
}

func (r *Run) write(ctx context.Context, book addressBook, p *pile, relay *doubt, result *Result) error {
	items, err := r.stillDue(book, p)
	if err != nil || len(items) == 0 {
		return err
	}
	message, err := r.compose(p.address, items)
	if err != nil {
		return err
	}
	letter := &Letter{To: message.To, Outcome: Due, Domains: len(items), Subject: message.Subject, Body: message.Body}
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
	relay.cleared = true
	result.Sent++
	if letter.Outcome == Sent {
		notices := make([]registry.Notice, len(items))
		for i := range items {
			notices[i] = items[i].notice
		}
		err = r.Store.RecordNotices(notices)
	}
	return errors.Join(err, r.Observe(letter))
}
