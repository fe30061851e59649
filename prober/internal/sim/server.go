package sim

import (
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/prober/internal/pace"
	"github.com/lamewatch/lamewatch/registry"
)

// Action is what a server does with a query that it does not answer properly.
type Action uint8

// The actions. The zero Action is the commonest for a zone that a server lacks.
const (
	Refuse Action = iota
	Drop
	Reject // with ICMP, or a reset
	ServFail
	Truncate
	ReferUpward
	DenyName
	NoData
	Park      // an address for any name, and no SOA
	FromCache // as an open resolver answers
)

// Server is one address of a name server. Its zero fields are healthy.
type Server struct {
	Address   netip.Addr
	RoundTrip time.Duration
	Loss      float64
	Zones     map[registry.Name]Copy
	Lacking   Action                            // for any other zone
	Parent    map[registry.Name][]registry.Name // the delegations, if it serves the registry's zone

	Limit   Limit
	Ban     Ban
	Erratic float64 // the share of queries that reach a bad back end
	BadPort int     // one in so many source ports reaches it always
	Errs    Action  // what that does

	Down     Period
	WhenDown Action
	CutOff   bool // the uplink's outage lies on the way to it

	TCP       Action // Drop or Reject, if it has none
	UDPAction Action // Drop or Truncate, if it has only TCP

	// What has happened to it.
	Queries, OverTCP int
	ServedAt         time.Duration // when its first good answer reached the prober; zero if none did
	Bans             int
}

// Copy is a server's copy of a zone.
type Copy struct {
	Behind   Period // its serial is an old one
	Balancer bool   // it answers only for the apex's address
	Fumbles  Action // and does this for any other type
}

// Limit is a token bucket. The zero Limit allows anything.
type Limit struct {
	Rate, Burst int
	Action      Action

	paidUntil time.Duration
}

func (l *Limit) exceeded(now time.Duration) bool {
	if l.Rate == 0 {
		return false
	}
	cost := time.Second / time.Duration(l.Rate)
	if l.paidUntil > now+time.Duration(l.Burst)*cost {
		return true
	}
	l.paidUntil = max(l.paidUntil, now) + cost
	return false
}

// Ban shuts the prober out once it is too fast, or has asked for too many zones that the server lacks.
type Ban struct {
	Above    Limit
	Refusals int
	Lasts    time.Duration
	Action   Action

	refused int
	until   time.Duration
}

// exchange is one query on its way through a server.
type exchange struct {
	query  *dns.Msg
	name   registry.Name
	qtype  uint16
	tcp    bool
	port   int
	now    time.Duration
	random *rand.Rand
}

// response is a reply, or with none a closed port or silence.
type response struct {
	reply    *dns.Msg
	rejected bool
	served   bool
	delay    time.Duration // beyond the round trip
}

func (s *Server) respond(in *Internet, x *exchange) response {
	s.Queries++
	if x.tcp {
		s.OverTCP++
	}
	if !x.tcp && x.now >= s.Ban.until && s.Ban.Above.exceeded(x.now) {
		s.ban(x.now)
	}
	switch {
	case s.Down.holds(x.now):
		return x.act(s.WhenDown)
	case x.now < s.Ban.until:
		return x.act(s.Ban.Action)
	case !x.tcp && s.UDPAction != Refuse:
		return x.act(s.UDPAction)
	case !x.tcp && s.Limit.exceeded(x.now):
		return x.act(s.Limit.Action)
	case x.random.Float64() < s.Erratic, s.BadPort > 0 && pace.Hash(s.Address, uint16(x.port))%uint64(s.BadPort) == 0:
		return x.act(s.Errs)
	case s.Parent != nil && x.name.Within(Zone):
		return s.refer(in, x)
	}
	return s.answer(x)
}

func (s *Server) ban(now time.Duration) {
	s.Ban.until, s.Ban.refused = now+s.Ban.Lasts, 0
	s.Bans++
}

func (s *Server) answer(x *exchange) response {
	zone, loaded := s.Zones[x.name]
	reply := x.authoritative()
	switch {
	case !loaded:
		s.Ban.refused++
		if s.Ban.refused == s.Ban.Refusals {
			s.ban(x.now)
		}
		return x.act(s.Lacking)
	case x.qtype == dns.TypeA:
		reply.Answer = []dns.RR{addressRecord(x.name, webAddress)}
		return response{reply: reply}
	case zone.Balancer:
		return x.act(zone.Fumbles)
	}
	serial := uint32(8)
	if zone.Behind.holds(x.now) {
		serial--
	}
	if x.qtype == dns.TypeSOA {
		reply.Answer = []dns.RR{soaRecord(x.name, serial)}
	} else {
		reply.Ns = []dns.RR{soaRecord(x.name, serial)}
	}
	return response{reply: reply, served: true}
}

var webAddress = netip.AddrFrom4([4]byte{127, 0, 80, 1})

func (s *Server) refer(in *Internet, x *exchange) response {
	reply := x.authoritative()
	hosts := s.Parent[x.name]
	switch {
	case x.name == Zone:
		reply.Answer = []dns.RR{soaRecord(Zone, 1)}
	case hosts == nil:
		reply.Rcode, reply.Ns = dns.RcodeNameError, []dns.RR{soaRecord(Zone, 1)}
	case x.qtype == dns.TypeDS:
		reply.Ns = []dns.RR{soaRecord(Zone, 1)}
	default:
		reply.Authoritative = false
		for _, name := range hosts {
			reply.Ns = append(reply.Ns, nsRecord(x.name, name))
			if h := in.Hosts[name]; h != nil && name.Within(Zone) {
				reply.Extra = append(reply.Extra, h.records(dns.TypeA, dns.TypeAAAA)...)
			}
		}
	}
	return response{reply: reply}
}

func (x *exchange) authoritative() *dns.Msg {
	reply := new(dns.Msg).SetReply(x.query)
	reply.Authoritative = true
	return reply
}

func (x *exchange) act(action Action) response {
	reply := new(dns.Msg).SetReply(x.query)
	switch action {
	case Drop:
		return response{}
	case Reject:
		return response{rejected: true}
	case Refuse:
		reply.Rcode = dns.RcodeRefused
	case ServFail:
		reply.Rcode = dns.RcodeServerFailure
	case Truncate:
		reply.Truncated = true
	case ReferUpward:
		reply.Ns = []dns.RR{nsRecord(registry.Root, "root.example")}
	case DenyName:
		reply.Authoritative, reply.Rcode = true, dns.RcodeNameError
	case NoData:
		reply.Authoritative = true
	case Park:
		reply.Authoritative = true
		if x.qtype == dns.TypeA {
			reply.Answer = []dns.RR{addressRecord(x.name, webAddress)}
		}
	case FromCache:
		reply.RecursionAvailable = true
	}
	return response{reply: reply}
}

func header(owner registry.Name, rrtype uint16) dns.RR_Header {
	return dns.RR_Header{Name: owner.FQDN(), Rrtype: rrtype, Class: dns.ClassINET, Ttl: 3600}
}

func soaRecord(zone registry.Name, serial uint32) dns.RR {
	return &dns.SOA{Hdr: header(zone, dns.TypeSOA), Ns: "hidden.example.", Mbox: "staff.example.", Serial: serial}
}

func nsRecord(zone, host registry.Name) dns.RR {
	return &dns.NS{Hdr: header(zone, dns.TypeNS), Ns: host.FQDN()}
}

func addressRecord(owner registry.Name, address netip.Addr) dns.RR {
	if address.Is4() {
		return &dns.A{Hdr: header(owner, dns.TypeA), A: address.AsSlice()}
	}
	return &dns.AAAA{Hdr: header(owner, dns.TypeAAAA), AAAA: address.AsSlice()}
}
