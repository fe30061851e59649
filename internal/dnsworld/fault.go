package dnsworld

import (
	"net/netip"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// reply replaces each reply with an empty one that fill completes. A resolver's keeps RA.
func reply(fill func(reply *dns.Msg, name registry.Name)) Behaviour {
	return Edit(func(m *dns.Msg) {
		m.Rcode, m.Authoritative = dns.RcodeSuccess, false
		m.Answer, m.Ns, m.Extra = nil, nil, nil
		name, _ := question(m)
		fill(m, name)
	})
}

// Rcode answers with an error code, such as dns.RcodeNotImplemented.
func Rcode(rcode int) Behaviour {
	return reply(func(m *dns.Msg, _ registry.Name) { m.Rcode = rcode })
}

// Refuse answers REFUSED.
func Refuse() Behaviour { return Rcode(dns.RcodeRefused) }

// ServFail answers SERVFAIL.
func ServFail() Behaviour { return Rcode(dns.RcodeServerFailure) }

// Truncate answers UDP queries with TC set and no records.
func Truncate() Behaviour {
	return OverUDP(reply(func(m *dns.Msg, _ registry.Name) { m.Truncated = true }))
}

// UpwardReferral refers every query to the root.
func UpwardReferral() Behaviour {
	return reply(func(m *dns.Msg, _ registry.Name) { m.Ns = nsRecords(registry.Root, rootHost) })
}

// Parked claims authority for everything, from a single root zone.
func Parked() Behaviour {
	return reply(func(m *dns.Msg, _ registry.Name) {
		m.Authoritative, m.Ns = true, []dns.RR{soaRecord(registry.Root, rootHost)}
	})
}

// OpenResolver answers the queries that ask for recursion as a resolver would.
func OpenResolver() Behaviour {
	wantsRecursion := func(_ dns.ResponseWriter, query *dns.Msg) bool { return query.RecursionDesired }
	return When(wantsRecursion, reply(func(m *dns.Msg, name registry.Name) {
		m.RecursionAvailable = true
		switch m.Question[0].Qtype {
		case dns.TypeNS:
			m.Answer = nsRecords(name, rootHost)
		case dns.TypeSOA:
			m.Answer = []dns.RR{soaRecord(name, rootHost)}
		default:
			m.Answer = addressRecords(name, []netip.Addr{loopback4})
		}
	}))
}

// Serial serves another version of each zone than [HealthySerial].
func Serial(serial uint32) Behaviour {
	return Edit(func(m *dns.Msg) {
		for _, record := range m.Answer {
			if soa, ok := record.(*dns.SOA); ok {
				soa.Serial = serial
			}
		}
	})
}

// Malformed sends the right header and question, and then half a record.
func Malformed() Behaviour {
	return Handle(func(out dns.ResponseWriter, query *dns.Msg) {
		name, _ := question(query)
		m := new(dns.Msg).SetReply(query)
		m.Authoritative, m.Answer = true, []dns.RR{soaRecord(name, rootHost)}
		if wire, err := m.Pack(); err == nil {
			_, _ = out.Write(wire[:len(wire)-30])
		}
	})
}
