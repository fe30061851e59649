package prober

import (
	"fmt"
	"slices"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// checkNameServers holds each address to the parent's NS set, and so to the other addresses.
func checkNameServers(s subject) {
	domain, parents := s.Delegation.Name, hostsOf(&s.Delegation)
	differs := func(reply *dns.Msg) bool { return !sameSet(delegatedHosts(domain, reply), parents) }
	s.inquire(inquiry{question: question{name: domain, qtype: dns.TypeNS}, faulty: differs}, func(a answer) {
		switch {
		case a.failure != 0:
			s.report(registry.NSUnanswered, "asked for NS: "+a.failure.Meaning())
		case a.reply == nil || !differs(a.reply):
		case len(delegatedHosts(domain, a.reply)) == 0:
			s.report(registry.NSUnanswered, "asked for NS: an answer without records")
		default:
			s.unlessOutdated(func() { s.report(registry.NSMismatch, "the zone lists "+listOf(delegatedHosts(domain, a.reply))) })
		}
	})
}

// noteSOA keeps the record that a probe has brought, which spares checkSOAs a query.
func (c *domainCheck) noteSOA(p *probe, message []byte) {
	if c.engine.job.Deep {
		c.inspected().soas[p] = soaIn(parse(message), p.name)
	}
}

func soaIn(reply *dns.Msg, domain registry.Name) *dns.SOA {
	if reply != nil {
		if records := owned[*dns.SOA](slices.Concat(reply.Answer, reply.Ns), domain); len(records) > 0 {
			return records[0]
		}
	}
	return nil
}

// describeSOA leaves out the serial, which the verdict has dealt with.
func describeSOA(soa *dns.SOA) string {
	return fmt.Sprintf("its SOA record has %s, %s and the timers %d %d %d %d", nameOf(soa.Ns), nameOf(soa.Mbox), soa.Refresh, soa.Retry, soa.Expire, soa.Minttl)
}

func soasDiffer(soas []*dns.SOA) bool {
	return !slices.Contains(soas, nil) && slices.ContainsFunc(soas, func(soa *dns.SOA) bool { return describeSOA(soa) != describeSOA(soas[0]) })
}

func checkSOAs(s subject) {
	var addresses []subject
	var soas []*dns.SOA
	for p := range s.eachProbe {
		if p.hasSerial() {
			addresses, soas = append(addresses, s.at(p)), append(soas, s.inspected().soas[p])
		}
	}
	if !soasDiffer(soas) {
		return
	}
	inquireOfAll(addresses, inquiry{question: soaQuestion(s.Delegation.Name)}, func(answers []answer) {
		for i, a := range answers {
			soas[i] = soaIn(a.reply, s.Delegation.Name)
		}
		if soasDiffer(soas) {
			for i, at := range addresses {
				at.report(registry.SOAMismatch, describeSOA(soas[i]))
			}
		}
	})
}
