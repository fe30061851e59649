package prober

import (
	"net/netip"

	"github.com/lamewatch/lamewatch/registry"
)

// trial is the check of one domain. It passes through these steps, each of which
// calls the next when its queries are in: fetch (if the parent must be asked),
// resolve, launch, compareSerials, judge, inspect (if deep), and finish.
type trial struct {
	work
	engine  *engine
	hosts   []*host // one for each name server
	probes  []probe
	open    int // probes not yet concluded
	verdict registry.Verdict
}

// probe is the question for the domain's SOA, put to one address of one link.
type probe struct {
	query
	trial    *trial
	link     int
	evidence *registry.Evidence
	primary  registry.Name
}

func (e *engine) start(w work) {
	e.intake.trials++
	t := &trial{work: w, engine: e, verdict: registry.Verdict{Domain: w.Delegation.Name}}
	if !e.validate(w.Delegation.Name) {
		return
	}
	e.watch.noteDomain(w.Delegation.Name)
	if w.Delegation.AskParent && !w.Fetched {
		t.fetch()
	} else {
		t.resolve()
	}
}

// validate ends the run if a name cannot be put in a query.
func (e *engine) validate(name registry.Name) bool {
	_, err := registry.ParseName(string(name))
	if err != nil {
		e.failure = err
	}
	return err == nil
}

// resolve waits for the lookups of the domain's hosts.
func (t *trial) resolve() {
	e, unresolved := t.engine, 0
	var busiest *gate
	t.hosts = make([]*host, len(t.Delegation.NameServers))
	for i := range t.hosts {
		h := e.host(&t.Delegation.NameServers[i])
		if t.hosts[i] = h; !h.done {
			unresolved++
			busiest = busier(busiest, &h.gate)
		}
	}
	if unresolved == 0 {
		t.launch()
		return
	}
	if e.parkIfCrowded(t, busiest) {
		return
	}
	resolved := after(unresolved, t.launch)
	for _, h := range t.hosts {
		if !h.done {
			h.waiting++
			h.then(func() { h.waiting--; resolved() })
		}
	}
}

// launch asks every address of every link.
func (t *trial) launch() {
	t.plan()
	var busiest *gate
	for i := range t.probes {
		busiest = busier(busiest, &t.probes[i].server.gate)
	}
	if t.engine.parkIfCrowded(t, busiest) {
		return
	}
	if t.open = len(t.probes); t.open == 0 {
		t.judge()
	}
	for i := range t.probes {
		t.probes[i].server.waiting++
		t.engine.ask(&t.probes[i].query)
	}
}

// plan lays out the links with one piece of evidence for each address, and a probe
// for each address that may be asked.
func (t *trial) plan() {
	servers, size := t.Delegation.NameServers, 0
	for i, h := range t.hosts {
		addresses, _ := h.targets(servers[i].Glue)
		size += max(len(addresses), 1)
	}
	// Neither slice may grow, since probes point into both.
	evidence := make([]registry.Evidence, size)
	t.probes = make([]probe, 0, size)
	t.verdict.Links = make([]registry.LinkVerdict, len(servers))
	for i, h := range t.hosts {
		addresses, obstacle := h.targets(servers[i].Glue)
		n := max(len(addresses), 1)
		evidence[0].Code = obstacle
		t.verdict.Links[i] = registry.LinkVerdict{Host: servers[i].Host, Evidence: evidence[:n:n]}
		for j, address := range addresses {
			t.addProbe(i, address, &evidence[j])
		}
		evidence = evidence[n:]
	}
}

func (t *trial) addProbe(link int, address netip.Addr, evidence *registry.Evidence) {
	nameServer := &t.Delegation.NameServers[link]
	s := t.hosts[link].lastServer // most hosts have one address, and this spares a look in a large map
	if s == nil || s.address != address {
		s = t.engine.server(address, nameServer.Host)
		t.hosts[link].lastServer = s
	}
	if evidence.Address, evidence.Code = address, s.barred; s.barred != 0 {
		return
	}
	t.probes = t.probes[:len(t.probes)+1]
	p := &t.probes[len(t.probes)-1]
	p.question, p.server, p.asker = soaQuestion(t.Delegation.Name), s, p
	p.trial, p.link, p.evidence = t, link, evidence
	if nameServer.WasGood {
		p.patience = generous
	}
}

func (p *probe) concluded(q *query, r result) {
	t, evidence := p.trial, p.evidence
	firstReply := evidence.Code == 0
	evidence.Tries = q.tries
	if r.message != nil {
		var version zoneVersion
		evidence.Code, version = classify(q.name, r.message)
		evidence.Serial, p.primary = version.serial, version.primary
		evidence.TCP, evidence.RTT = q.via == tcp, registry.RoundTrip(r.roundTrip)
	} else if firstReply || r.failure.State() == registry.Unchecked {
		evidence.Code = r.failure
	}
	if firstReply && evidence.Code.Reason() == registry.DNSProtocolLevelError {
		t.engine.askAfter(t.engine.timeout, q)
		return
	}
	if evidence.Code == registry.CodeAuthoritative {
		t.linkIsSafe(p.link)
	}
	q.server.waiting--
	if t.open--; t.open == 0 {
		t.compareSerials()
	}
}

// linkIsSafe stops being generous to the other addresses of a link that is ok.
func (t *trial) linkIsSafe(link int) {
	for i := range t.probes {
		if t.probes[i].link == link {
			t.probes[i].patience = ordinary
		}
	}
}

func (t *trial) judge() {
	for i, link := range t.verdict.Links {
		link = registry.JudgeLink(link.Host, link.Evidence)
		if link.State == registry.Lame && t.hosts[i].mayHaveMore(t.Delegation.NameServers[i].Glue) {
			link = registry.JudgeLink(link.Host, []registry.Evidence{{Code: registry.CodeResolverFailing}})
		}
		t.verdict.Links[i] = link
	}
	t.findRisks()
	if t.engine.job.Deep {
		t.inspect()
	} else {
		t.finish()
	}
}

func (t *trial) finish() {
	e := t.engine
	t.verdict.Checked, t.verdict.Deep = e.date, e.job.Deep
	if t.Fetched {
		fetched := t.Delegation
		t.verdict.Fetched = &fetched
	}
	e.reached = append(e.reached, t.verdict)
	e.intake.trials--
}
