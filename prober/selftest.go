package prober

import (
	"net/netip"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	maxWitnesses    = 96
	enoughWitnesses = 32 // with fewer, self-tests are run just to admit more
	quickWitnesses  = 8
	manyAwaiting    = 256 // so many failures are worth a test of their own
	fewestSilent    = 3   // fewer falling silent together may be chance
)

// witness is a server that has served a domain, and stands for its provider in self-tests.
type witness struct {
	server *server
	domain registry.Name
	missed int // the self-test queries that it has left unanswered in a row
}

// witnesses are a family's. A newcomer counts only after the next passed test, or else
// those that an outage spares would outvote those that it cuts off.
type witnesses struct {
	admitted, newcomers []*witness
	providers           map[registry.Name]bool
	networks            map[netip.Prefix]bool
	turn                int

	// candidates may be able to answer. They are asked while nobody else has.
	candidates []*witness
}

// add takes a witness as a newcomer, unless it is related to another.
func (ws *witnesses) add(w *witness) bool {
	if len(ws.admitted)+len(ws.newcomers) >= maxWitnesses {
		return false
	}
	provider, network := w.server.host.Provider(), registry.NetworkOf(w.server.address)
	if ws.providers[provider] || ws.networks[network] {
		return false
	}
	ws.providers[provider], ws.networks[network] = true, true
	ws.newcomers = append(ws.newcomers, w)
	return true
}

func (ws *witnesses) admit(newcomers int) {
	ws.admitted, ws.newcomers = append(ws.admitted, ws.newcomers[:newcomers]...), ws.newcomers[newcomers:]
}

// sample returns a few of the chosen witnesses, others each time.
func (ws *witnesses) sample(chosen func(*witness) bool) (few []*witness) {
	for i := 0; i < len(ws.admitted) && len(few) < quickWitnesses; i++ {
		ws.turn = (ws.turn + 1) % len(ws.admitted)
		if w := ws.admitted[ws.turn]; chosen(w) {
			few = append(few, w)
		}
	}
	return few
}

func (w *witness) shouldAnswer() bool { return w.missed < fewTries && !w.server.hold.stopsQueries() }

func (ws *witnesses) countSilent() (silent int) {
	for _, w := range ws.admitted {
		if !w.shouldAnswer() {
			silent++
		}
	}
	return silent
}

// tooManySilent reports whether most witnesses are silent. Many are only a sample of
// the providers, so then the line is drawn a little lower.
func tooManySilent(silent, all int) bool {
	if all >= enoughWitnesses {
		return silent*5 > all*2
	}
	return silent >= fewestSilent && silent*2 > all
}

func (e *engine) enrolWitness(s *server, domain registry.Name) {
	f := s.family
	if f.witnesses.add(&witness{server: s, domain: domain}) && len(f.witnesses.admitted) < enoughWitnesses {
		e.requestSelfTest(f)
	}
}

// enrolEarlierWitnesses takes those that earlier sweeps have left.
func (e *engine) enrolEarlierWitnesses() {
	for _, earlier := range e.job.Witnesses {
		domain, domainErr := registry.ParseName(string(earlier.Domain))
		host, hostErr := registry.ParseName(string(earlier.Host))
		if domainErr != nil || hostErr != nil || e.excludes(host) {
			continue
		}
		s := e.server(earlier.Address, host)
		switch ws, w := &s.family.witnesses, (&witness{server: s, domain: domain}); {
		case s.barred != 0:
		case e.job.TrustNetwork || !e.has(earlierWitnesses) || !ws.add(w):
			ws.candidates = append(ws.candidates, w)
		default:
			ws.admit(1)
			ws.turn = e.random.IntN(len(ws.admitted))
		}
	}
}

// selfTest asks a family's witnesses, from a new socket: a firewall that has no room
// for more flows still lets the old ones pass.
type selfTest struct {
	engine    *engine
	family    *family
	socket    udpSocket
	began     instant
	newcomers int // those that it admits if it passes

	kind                    testKind
	asked, answered, silent int
	repeated                int // the witnesses that were asked a second time
	open                    int // queries, to candidates too
	decided                 bool
}

type testKind uint8

const (
	fullTest     testKind = iota // all witnesses, which fails if most are silent
	quickTest                    // a few, which passes if nearly all answer, and else leads to a full test
	recoveryTest                 // a few, which fails unless half answer, and else leads to a full test
)

func (e *engine) requestSelfTest(f *family) {
	pause := e.timeout / 2 * time.Duration(min(1+f.outages, 4)) // each test takes room in a firewall's table
	switch {
	case f.state == familyDown:
		pause = e.timeouts(5)
	case f.state == familyFailing:
		// If outages come again and again we may be causing them, by filling a firewall's table.
		rest := min(e.timeouts(4)*time.Duration(f.outages-1), e.config.PauseLimit*3/5)
		pause = max(e.timeout/2, f.failingSince+rest-f.testedAt)
	case f.outages > 0:
	case f.awaitingTest.len > manyAwaiting:
		pause /= 8
	case f.awaitingTest.len > 0 && e.intake.ended():
		pause /= 4 // the run may be waiting for nothing else
	}
	if at := f.testedAt + pause; !f.testing && (f.timer.place == 0 || at < f.timer.at) {
		e.timers.set(&f.timer, max(at, e.now+1))
	}
}

// expire starts the family's next self-test.
func (f *family) expire(e *engine) {
	f.testing, f.testedAt = true, e.now
	switch ws := &f.witnesses; {
	case f.state != familyWorking && len(ws.admitted) >= enoughWitnesses:
		e.runSelfTest(f, ws.sample(func(*witness) bool { return true }), recoveryTest)
	case f.state != familyWorking || tooManySilent(ws.countSilent()+1, len(ws.admitted)):
		e.runSelfTest(f, ws.admitted, fullTest)
	default:
		e.runSelfTest(f, ws.sample((*witness).shouldAnswer), quickTest)
	}
	if !e.anyFamilyHeard() {
		e.pollResolvers()
	}
}

func (e *engine) runSelfTest(f *family, asked []*witness, kind testKind) {
	e.selfTests++
	t := &selfTest{engine: e, family: f, began: e.now, newcomers: len(f.witnesses.newcomers), kind: kind, asked: len(asked)}
	t.socket.number, t.socket.family = sharedSockets+e.selfTests, f.index
	for _, w := range asked {
		t.ask(w, 1)
	}
	if ws := &f.witnesses; len(f.census.answering) < manyProviders {
		for range min(len(ws.candidates), quickWitnesses) {
			t.ask(ws.candidates[e.random.IntN(len(ws.candidates))], 0)
		}
	}
	t.decide()
}

// witnessQuery is one try of a self-test.
type witnessQuery struct {
	query
	test    *selfTest
	witness *witness
	attempt int // zero for a candidate, which has no say
}

func (t *selfTest) ask(w *witness, attempt int) {
	q := &witnessQuery{test: t, witness: w, attempt: attempt}
	q.question, q.server, q.asker, q.oneTry = soaQuestion(w.domain), w.server, q, true
	t.open++
	t.engine.ask(&q.query)
}

func (q *witnessQuery) read(_ *try, message []byte) reading {
	code, _ := classify(q.name, message)
	if code == registry.CodeAuthoritative {
		return reading{kind: served}
	}
	q.test.family.intercepted = q.test.family.intercepted || mayBeIntercepted(message)
	return reading{failed, code}
}

func (*witnessQuery) standard() standard { return standard{} }
func (*witnessQuery) repeating()         {}

func (q *witnessQuery) concluded(r result) {
	t, w := q.test, q.witness
	t.open--
	if r.message != nil {
		t.family.census.noteAnswer(w.server.host)
	}
	switch {
	case q.attempt == 0:
	case r.message != nil:
		t.family.losses.add(min(w.missed, fewTries), 1)
		w.missed = 0
		t.answered++
	case t.kind == fullTest && q.attempt < fewTries && !t.decided:
		w.missed++
		t.open++
		if q.attempt == 1 {
			t.repeated++
		}
		t.engine.at(q.first.sentAt+t.engine.timeout/4, func() {
			t.open--
			t.ask(w, q.attempt+1)
		})
	default:
		w.missed++
		t.silent++
		if w.missed >= 2 && w.server.heard {
			t.family.census.noteLoss(w.server.host, w.server.address)
		}
	}
	t.decide()
}

// decide ends the test as soon as its outcome is certain.
func (t *selfTest) decide() {
	e, f := t.engine, t.family
	if t.open == 0 && t.socket.Socket != nil {
		_ = t.socket.Close() // nothing was waiting to be written
	}
	if t.decided {
		return
	}
	var passed, failed, unsure bool
	switch t.kind {
	case fullTest:
		passed, failed = !tooManySilent(t.asked-t.answered, t.asked), tooManySilent(t.silent, t.asked)
	case quickTest:
		mayMiss := t.asked / quickWitnesses
		passed, unsure = t.answered >= t.asked-mayMiss, t.silent > mayMiss
	case recoveryTest:
		unsure, failed = t.answered*2 >= t.asked, t.silent*2 > t.asked
	}
	t.decided = passed || failed || unsure
	switch {
	case passed:
		f.testing = false
		f.witnesses.admit(t.newcomers)
		if t.repeated >= fewestSilent && t.repeated*2 > t.asked { // an outage has ended meanwhile
			f.trustedSince = e.now
		}
		e.selfTestPassed(f, t.began)
	case failed:
		f.testing = false
		e.selfTestFailed(f)
	case unsure:
		e.runSelfTest(f, f.witnesses.admitted, fullTest)
	}
}
