package prober

import (
	"fmt"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// pause is the state of a run that waits for its own network or resolvers.
type pause struct {
	on          bool
	since       instant
	stopsIntake bool
	counted     bool // in Stats.Paused, which leaves out a run that can go on over one family

	unansweredSince instant // when it was found that no name server answers at all
}

// nobodyAnswers reports whether a strict run must pause, since it has asked many
// providers and has heard none.
func (e *engine) nobodyAnswers() bool {
	if !e.job.Strict || e.anyFamilyHeard() || !e.mostlySilent(&e.families[0]) && !e.mostlySilent(&e.families[1]) {
		return false
	}
	if e.pause.unansweredSince == 0 {
		e.pause.unansweredSince = e.now
	}
	e.reviewPause()
	return true
}

// trouble returns what the run is waiting for, if anything, and since when.
func (e *engine) trouble() (cause string, since instant) {
	if since, failing := e.resolvers.failingSince(); failing {
		return registry.CodeResolverFailing.Meaning(), since
	}
	for i := range e.families {
		if f := &e.families[i]; f.state == familyFailing {
			return f.explain(f.outage()), f.failingSince
		}
	}
	if e.pause.unansweredSince == 0 {
		return "", 0
	}
	if f := &e.families[1]; f.intercepted {
		return f.explain("no name server answers"), e.pause.unansweredSince
	}
	return e.families[0].explain("no name server answers"), e.pause.unansweredSince
}

// reviewPause starts or ends a pause, and abandons the run if one lasts.
func (e *engine) reviewPause() {
	cause, since := e.trouble()
	_, resolversFail := e.resolvers.failingSince()
	// While one family works, the intake goes on until the other's work fills the memory.
	oneWorks := e.works(&e.families[0]) || e.works(&e.families[1])
	stuck := cause != "" && (resolversFail || !oneWorks)
	e.pause.stopsIntake = stuck && (resolversFail || e.pause.unansweredSince == 0) // or else only new servers can end it
	switch {
	case cause == "" && e.pause.on:
		e.config.Logger.Info("probing goes on", "paused", (e.now - e.pause.since).Round(time.Second))
	case cause != "" && !e.pause.on:
		e.pause.since = since
		e.config.Logger.Warn("probing is paused", "cause", cause)
	case stuck && e.now-since >= e.config.PauseLimit:
		e.failure = fmt.Errorf("%w after a pause of %s: %s", ErrAbandoned, e.config.PauseLimit, cause)
	}
	e.pause.on = cause != ""
	e.setPaused(stuck)
}

func (e *engine) setPaused(on bool) {
	if on && !e.pause.counted {
		e.counters.pausedRuns.Add(1)
	} else if !on && e.pause.counted {
		e.counters.pausedRuns.Add(-1)
	}
	e.pause.counted = on
}
