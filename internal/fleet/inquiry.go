package fleet

import (
	"cmp"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/internal/fleet/quorum"
	"github.com/lamewatch/lamewatch/registry"
)

// inquiry is a domain from its admission to its verdict. The first vantage is
// asked, and then, if there is doubt, all the others together.
type inquiry struct {
	delegation registry.Delegation
	opinions   []registry.Verdict
	awaited    []request
}

// request is a question that a vantage owes an answer to.
type request struct {
	line  *line
	batch *batch // nil until it is sent
}

func (q *inquiry) question() registry.Delegation {
	if len(q.opinions) == 0 {
		return q.delegation
	}
	return quorum.Question(q.delegation, &q.opinions[0])
}

// requestTo returns the index of the open request to a vantage, or -1.
func (q *inquiry) requestTo(l *line) int {
	return slices.IndexFunc(q.awaited, func(r request) bool { return r.line == l })
}

// wantsWork admits domains only as fast as the first vantage takes them, so that
// the window holds what is slow and not merely what is queued.
func (r *run) wantsWork() bool {
	return len(r.lines) > 0 && r.streamErr == nil && r.lines[0].hasRoom() && len(r.lines[0].unsent) < batchSize && r.window.HasRoom()
}

func (r *run) recall() error {
	for r.wantsWork() {
		recalled, err := r.window.Recall()
		if err != nil || len(recalled) == 0 {
			return err
		}
		if err := r.admit(recalled); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) admit(delegations []registry.Delegation) error {
	for i := range delegations {
		d := &delegations[i]
		if r.inquiries[d.Name] != nil {
			continue
		}
		admitted, err := r.window.Admit(d)
		if err != nil {
			return err
		}
		if admitted {
			q := &inquiry{delegation: *d}
			r.inquiries[d.Name] = q
			r.lines[0].ask(q)
		}
	}
	return nil
}

// receive takes in a report. A verdict counts only if it is awaited from that
// vantage, and then it no longer is: so no repeat counts twice.
func (r *run) receive(a arrival) {
	defer a.msg.Ack() //nolint:errcheck // if it is lost, the report comes again
	l := r.lineTo(a.from)
	if l == nil {
		r.metrics.discarded.Add(float64(len(a.Verdicts)))
		return
	}
	for _, id := range a.Taken {
		l.markTaken(l.open[id])
	}
	now := time.Now().UTC()
	l.lastReport.Set(float64(now.Unix()))
	r.concluded = slices.Grow(r.concluded, len(a.Verdicts))
	for i := range a.Verdicts {
		v := &a.Verdicts[i]
		q := r.inquiries[v.Domain]
		if q == nil || q.requestTo(l) < 0 || !quorum.Answers(v, new(q.question())) {
			r.metrics.discarded.Inc()
			continue
		}
		r.wait.reset()
		r.witnesses.learn(v)
		l.countLinks(v)
		r.settle(q, l)
		if q.opinions == nil {
			r.takeFirstOpinion(q, l, a.Verdicts[i:i+1])
		} else {
			q.opinions = append(q.opinions, *v)
		}
		r.concludeIfHeard(q, now)
	}
}

// takeFirstOpinion is given a slice of one, which serves as it is in the usual case
// that no other opinion follows.
func (r *run) takeFirstOpinion(q *inquiry, from *line, first []registry.Verdict) {
	q.opinions = first
	if len(r.lines) == 1 || !r.policy.AskAll && !quorum.Doubtful(&first[0]) {
		return
	}
	q.opinions = append(make([]registry.Verdict, 0, len(r.lines)), first...) // or it would keep its whole report alive
	for _, other := range r.lines {
		if other != from {
			other.ask(q)
		}
	}
}

func (r *run) concludeIfHeard(q *inquiry, now time.Time) {
	if len(q.awaited) > 0 {
		return
	}
	// The evidence is in the same order whichever vantage was quicker.
	slices.SortFunc(q.opinions[1:], func(a, b registry.Verdict) int { return cmp.Compare(vantageIn(&a), vantageIn(&b)) })
	v := quorum.Merge(q.opinions, r.policy.Quorum)
	v.Checked, v.Deep = now, r.job.Deep
	r.metrics.countOutcome(&v, q.opinions)
	r.concluded = append(r.concluded, v)
	r.window.Release(&q.delegation)
	delete(r.inquiries, v.Domain)
}

func vantageIn(v *registry.Verdict) string {
	if len(v.Links) == 0 {
		return ""
	}
	return v.Links[0].Evidence[0].Vantage
}
