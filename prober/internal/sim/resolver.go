package sim

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// Host is a name server's name, as its own zone has it.
type Host struct {
	Name    registry.Name
	Servers []*Server
	Alias   bool
	Missing bool
	Bogus   bool // it fails DNSSEC validation

	Failing     Period        // its zone gives no answer
	FailsAfter  time.Duration // how long a resolver then works on it
	IgnoresAAAA bool          // it always fails so for that type (RFC 4074)
}

func (h *Host) addresses() (addresses []netip.Addr) {
	for _, s := range h.Servers {
		addresses = append(addresses, s.Address)
	}
	return addresses
}

func (h *Host) records(types ...uint16) (records []dns.RR) {
	for _, address := range h.addresses() {
		if record := addressRecord(h.Name, address); slices.Contains(types, record.Header().Rrtype) {
			records = append(records, record)
		}
	}
	return records
}

// resolverCapacity is how many questions Unbound and BIND work on at once by default.
const resolverCapacity = 1000

// Resolver is a recursive server of ours.
type Resolver struct {
	Address netip.AddrPort
	Delay   time.Duration
	Loss    float64
	Limit   Limit

	Swamped      float64       // the share of its answers that are empty and prove nothing
	FailureCache time.Duration // for how long it remembers that a name failed
	FiltersAAAA  bool

	Down     Period
	WhenDown Action
	Isolated Period // it answers only from its cache

	// What has happened to it.
	Queries  int
	Overrun  bool                           // it was given more than it can work on
	busy     map[dns.Question]time.Duration // until when
	cached   map[registry.Name]bool
	failedAt map[registry.Name]time.Duration
}

func (r *Resolver) respond(in *Internet, x *exchange) response {
	r.Queries++
	if r.cached == nil {
		r.cached, r.failedAt = map[registry.Name]bool{}, map[registry.Name]time.Duration{}
		r.busy = map[dns.Question]time.Duration{}
	}
	if len(r.busy) >= resolverCapacity {
		maps.DeleteFunc(r.busy, func(_ dns.Question, until time.Duration) bool { return until <= x.now })
	}
	var answer response
	switch {
	case r.Down.holds(x.now):
		answer = x.act(r.WhenDown)
	case r.Limit.exceeded(x.now):
		answer = x.act(r.Limit.Action)
	case len(r.busy) >= resolverCapacity:
		r.Overrun = true
	case x.random.Float64() < r.Swamped:
		answer = x.act(FromCache)
	default:
		answer = r.resolve(in, x)
		if question := x.query.Question[0]; r.busy[question] <= x.now { // a repeat is joined to the first
			r.busy[question] = x.now + answer.delay
		}
	}
	if answer.reply != nil {
		answer.reply.RecursionAvailable = answer.reply.RecursionAvailable || !r.Down.holds(x.now)
	}
	return answer
}

func (r *Resolver) resolve(in *Internet, x *exchange) response {
	h := in.Hosts[x.name]
	if after, fails := r.fails(in, h, x); fails {
		failure := x.act(ServFail)
		failure.delay = after
		return failure
	}
	reply := new(dns.Msg).SetReply(x.query)
	r.cached[x.name] = true
	switch {
	case x.name == Zone && x.qtype == dns.TypeNS:
		for _, name := range slices.Sorted(maps.Keys(in.Hosts)) {
			if name.Within("nic.example") {
				reply.Answer = append(reply.Answer, nsRecord(Zone, name))
			}
		}
	case h == nil || h.Missing:
		reply.Rcode = dns.RcodeNameError
	case h.Alias:
		reply.Answer = []dns.RR{&dns.CNAME{Hdr: header(x.name, dns.TypeCNAME), Target: "target.example."}}
	case x.qtype == dns.TypeAAAA && r.FiltersAAAA:
		return response{reply: reply, delay: r.Delay}
	default:
		reply.Answer = h.records(x.qtype)
	}
	if reply.Answer == nil {
		reply.Ns = []dns.RR{soaRecord(x.name.Parent(), 1)}
	}
	return response{reply: reply, delay: r.Delay}
}

// fails reports whether a lookup ends in SERVFAIL, and after how long.
func (r *Resolver) fails(in *Internet, h *Host, x *exchange) (after time.Duration, fails bool) {
	if h != nil && h.IgnoresAAAA && x.qtype == dns.TypeAAAA {
		return h.FailsAfter, true
	}
	failedAt, hasFailed := r.failedAt[x.name]
	switch {
	case h != nil && h.Bogus && !x.query.CheckingDisabled:
		return r.Delay, true
	case r.cached[x.name]:
		return 0, false
	case hasFailed && failedAt <= x.now && x.now < failedAt+r.FailureCache:
		return 0, true
	case r.Isolated.holds(x.now):
		after = time.Second
	case h != nil && h.Failing.holds(x.now):
		after = h.FailsAfter
	case h != nil && in.Uplink.HidesZones && in.Uplink.Outage.holds(x.now) && len(h.Servers) > 0 && !slices.ContainsFunc(h.Servers, func(s *Server) bool { return !s.CutOff }):
		after = time.Second // its zone is on the servers that we cannot reach
	default:
		return 0, false
	}
	if !hasFailed || failedAt <= x.now {
		r.failedAt[x.name] = x.now + after
	}
	return after, true
}
