package prober

import (
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// darkAfter is how many roll calls resolvers that never worked may fail before a
// run that is not strict goes on without them.
const darkAfter = 3

// roll is one roll call: a question to each resolver, and to a panel of servers
// that had been answering.
type roll struct {
	engine  *engine
	began   instant
	decided bool

	resolversAwaited int // those that worked last time, and have not passed or failed yet
	panels           [2]panel
}

// panel is one address family's part in a roll call.
type panel struct {
	awaited   int
	quorum    int // how many providers must answer; zero if too little is known to ask it
	present   []*provider
	impostors impostors
}

func (e *engine) requestRollCall() {
	if w := &e.watch; !w.calling {
		w.calling = true
		e.alarms.set(max(w.calledAt+e.timeout/4, e.now+1), e.callRoll)
	}
}

func (e *engine) callRoll() {
	w := &e.watch
	w.calledAt = e.now
	r := &roll{engine: e, began: e.now}
	noneHealthy := !slices.ContainsFunc(w.resolvers, isHealthy)
	for _, s := range w.resolvers {
		r.callResolver(s, s.healthy || noneHealthy && !w.resolversDark)
	}
	for i := range w.families {
		r.callFamily(&w.families[i], &r.panels[i])
	}
	r.tally()
}

func isHealthy(s *server) bool { return s.healthy }

func (r *roll) call(s *server, what question, done func(message []byte)) {
	r.engine.ask(&query{question: what, server: s, patience: rollCall, asker: askerFunc(func(_ *query, outcome result) {
		done(outcome.message)
		r.tally()
	})})
}

// callResolver asks twice, so that one lost packet does not pause the run.
func (r *roll) callResolver(s *server, awaited bool) {
	w, open := &r.engine.watch, 2
	if awaited {
		r.resolversAwaited++
	}
	for range open {
		r.call(s, w.uncachedQuestion(), func(message []byte) {
			passed := message != nil && resolverAnswered(message)
			if open--; open < 0 || !passed && open > 0 {
				return
			}
			if open, s.healthy = 0, passed; passed {
				w.resolversWork, w.resolversDark = true, false
			}
			if awaited {
				r.resolversAwaited--
			}
		})
	}
}

func (r *roll) callFamily(f *family, p *panel) {
	members, providers := f.nextPanel()
	if p.awaited = len(members); p.awaited >= minWitnesses {
		p.quorum = (providers + 3) / 4
	} else {
		for _, seed := range f.nextSeeds() {
			r.call(seed.server, soaQuestion(seed.domain), func([]byte) {})
		}
	}
	for _, member := range members {
		r.call(member.server, soaQuestion(member.server.witness), func(message []byte) {
			switch p.awaited--; {
			case message == nil:
			case mayBeImpostor(message):
				p.impostors = true
			case !slices.Contains(p.present, member.provider):
				p.present = append(p.present, member.provider)
			}
		})
	}
}

// tally decides the roll call as soon as its outcome is certain.
func (r *roll) tally() {
	if r.decided || r.resolversAwaited > 0 {
		return
	}
	e, w, cause := r.engine, &r.engine.watch, ""
	for i, p := range r.panels {
		if len(p.present) < p.quorum {
			if p.awaited > 0 {
				return
			}
			cause = p.impostors.explain("name servers that had been answering over " + familyNames[i] + " have fallen silent together")
		}
	}
	if !slices.ContainsFunc(w.resolvers, isHealthy) && !w.resolversDark {
		if w.resolversDark = !w.resolversWork && !e.job.Strict && w.failures+1 >= darkAfter; w.resolversDark {
			e.config.Logger.Warn("no resolver works, so hosts without glue stay unchecked")
		} else {
			cause = registry.CodeResolverFailing.Meaning()
		}
	}
	r.decided, w.calling = true, false
	if cause == "" {
		e.rollCallPassed(r.began)
	} else {
		e.rollCallFailed(cause)
	}
}
