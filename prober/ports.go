package prober

import "math/bits"

// portsToTry is from how many source ports a server that has answered nothing with authority must fail.
const portsToTry = 10

// sourcePorts chooses among the shared sockets for one server. A balancer picks a back
// end by the source port, so one bad back end can make a healthy address fail for every
// query from that port.
type sourcePorts struct {
	usual, rotation  int32
	answered, served bool // by the usual one

	// A bit for each socket that has met a failure. It is proven once a self-test has passed since.
	proven, unproven uint16
	repeated         bool // some that were proven have been forgotten
	failedAt         instant
	connections      uint8 // that have failed, each from a new port
}

func (p *sourcePorts) noteWorking(t *try, served bool) {
	if t.via == sharedUDP && t.socket < sharedSockets {
		p.usual, p.answered, p.served = t.socket%socketsPerFamily, true, served
	}
}

func (p *sourcePorts) noteFailure(t *try, f *family) {
	if p.failedAt < f.trustedSince {
		p.forgetAfterOutage()
	} else if p.failedAt < f.provenAt {
		p.proven |= p.unproven
	}
	p.failedAt = t.sentAt
	if t.via == sharedUDP {
		p.unproven |= 1 << (t.socket % socketsPerFamily)
	} else {
		p.connections = min(p.connections+1, portsToTry)
	}
}

// forgetAfterOutage has half of the proven failures repeated too: a firewall that is nearly full
// drops new flows, and may yet pass a self-test. Only once, or we would keep on filling it.
func (p *sourcePorts) forgetAfterOutage() {
	p.unproven, p.connections = 0, 0
	if p.repeated {
		return
	}
	for bits.OnesCount16(p.proven) > portsToTry/2 {
		p.proven, p.repeated = p.proven&(p.proven-1), true
	}
}

func (p *sourcePorts) failed() int { return bits.OnesCount16(p.proven|p.unproven) + int(p.connections) }

// other returns a socket but the given one, and if possible one that has not failed yet.
func (p *sourcePorts) other(than int32) int32 {
	avoided := uint16(1) << (than % socketsPerFamily)
	if p.failed() < portsToTry {
		avoided |= p.proven | p.unproven
	}
	for {
		p.rotation = (p.rotation + 1) % socketsPerFamily
		if avoided&(1<<p.rotation) == 0 {
			return p.rotation
		}
	}
}

// socketFor chooses the socket of a query's next try.
func (e *engine) socketFor(q *query) int32 {
	switch s := q.server; {
	case !e.has(severalPorts):
		return s.ports.usual
	case q.isControl() && s.hold.failedControls%2 == 1:
		return s.ports.other(s.ports.usual)
	case q.latest == nil, s.ports.served, s.isResolver, q.latest.via == tcp, s.ports.failed() >= portsToTry && s.family.sparesFlows():
		return s.ports.usual
	default:
		return s.ports.other(q.latest.socket)
	}
}

// sparesFlows reports whether outages recur, as they do when we fill a firewall's table.
func (f *family) sparesFlows() bool { return f != nil && f.outages > 1 }

// turnForNewPort returns when a repeat may go, if it needs a new flow.
func (e *engine) turnForNewPort(s *server) instant {
	if !s.family.sparesFlows() || s.inService || s.ports.failed() >= portsToTry {
		return e.now
	}
	return s.family.newFlows.Take(e.now, e.timeout/32)
}
