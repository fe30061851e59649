package fleet

import (
	"cmp"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/internal/fleet/quorum"
	"github.com/lamewatch/lamewatch/registry"
)

// pendingDomain is a domain from its admission to its verdict. The first vantage is
// asked, and then, if there is doubt, all the others together.
type pendingDomain struct {
	delegation registry.Delegation
	opinions   []registry.Verdict
	awaited    []request
}

// request is a question that a vantage has yet to answer.
type request struct {
	queue *vantageQueue
	batch *batch // nil until it is sent
}

func (domain *pendingDomain) question() registry.Delegation {
	if len(domain.opinions) == 0 {
		return domain.delegation
	}
	return quorum.Question(domain.delegation, &domain.opinions[0])
}

// requestTo returns the index of the open request to a vantage, or -1.
func (domain *pendingDomain) requestTo(queue *vantageQueue) int {
	return slices.IndexFunc(domain.awaited, func(r request) bool { return r.queue == queue })
}

// wantsWork admits domains only as fast as the first vantage takes them, so that
// the window holds what is slow and not merely what is queued.
func (r *run) wantsWork() bool {
	return len(r.queues) > 0 && r.streamErr == nil && r.queues[0].hasRoom() && len(r.queues[0].unsent) < batchSize && r.window.HasRoom()
}

func (r *run) resumeSpilled() error {
	for r.wantsWork() {
		resumed, err := r.window.Resume()
		if err != nil || len(resumed) == 0 {
			return err
		}
		if err := r.admit(resumed); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) admit(delegations []registry.Delegation) error {
	for i := range delegations {
		d := &delegations[i]
		if r.domains[d.Name] != nil {
			continue
		}
		admitted, err := r.window.Admit(d)
		if err != nil {
			return err
		}
		if admitted {
			domain := &pendingDomain{delegation: *d}
			r.domains[d.Name] = domain
			r.queues[0].ask(domain)
		}
	}
	return nil
}

// receive takes in a report. A verdict counts only if it is awaited from that
// vantage, and then it no longer is: so no repeat counts twice.
func (r *run) receive(a receivedReport) {
	defer a.msg.Ack() //nolint:errcheck // if it is lost, the report comes again
	queue := r.queueOf(a.from)
	if queue == nil {
		r.metrics.discarded.Add(float64(len(a.Verdicts)))
		return
	}
	for _, id := range a.Taken {
		queue.markTaken(queue.open[id])
	}
	now := time.Now().UTC()
	queue.lastReport.Set(float64(now.Unix()))
	r.finished = slices.Grow(r.finished, len(a.Verdicts))
	for i := range a.Verdicts {
		v := &a.Verdicts[i]
		domain := r.domains[v.Domain]
		if domain == nil || domain.requestTo(queue) < 0 || !quorum.Answers(v, new(domain.question())) {
			r.metrics.discarded.Inc()
			continue
		}
		r.stall.reset()
		r.witnesses.learn(v)
		queue.countLinks(v)
		r.closeRequest(domain, queue)
		if domain.opinions == nil {
			r.takeFirstOpinion(domain, queue, a.Verdicts[i:i+1])
		} else {
			domain.opinions = append(domain.opinions, *v)
		}
		r.finishIfAnswered(domain, now)
	}
}

// takeFirstOpinion is given a slice of one, which serves as it is in the usual case
// that no other opinion follows.
func (r *run) takeFirstOpinion(domain *pendingDomain, from *vantageQueue, first []registry.Verdict) {
	domain.opinions = first
	if len(r.queues) == 1 || !r.policy.AskAll && !quorum.NeedsSecondOpinion(&first[0]) {
		return
	}
	domain.opinions = append(make([]registry.Verdict, 0, len(r.queues)), first...) // or it would keep its whole report alive
	for _, other := range r.queues {
		if other != from {
			other.ask(domain)
		}
	}
}

func (r *run) finishIfAnswered(domain *pendingDomain, now time.Time) {
	if len(domain.awaited) > 0 {
		return
	}
	// The evidence is in the same order whichever vantage was quicker.
	slices.SortFunc(domain.opinions[1:], func(a, b registry.Verdict) int { return cmp.Compare(vantageIn(&a), vantageIn(&b)) })
	v := quorum.Merge(domain.opinions, r.policy.Quorum)
	v.Checked, v.Deep, v.DNSSEC = now, r.job.Deep, r.job.DNSSEC
	r.metrics.countOutcome(&v, domain.opinions)
	r.finished = append(r.finished, v)
	r.window.Release(&domain.delegation)
	delete(r.domains, v.Domain)
}

func vantageIn(v *registry.Verdict) string {
	if len(v.Links) == 0 {
		return ""
	}
	return v.Links[0].Evidence[0].Vantage
}
