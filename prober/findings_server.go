package prober

import (
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// The faults in this file are a server's own. So each server is asked once a run,
// about the first domain that it has served.

func checkTCP(s subject) {
	e, server := s.engine, s.probe.server
	given(s, e.facts.tcp.of(server, func(found func(answer)) {
		e.inquire(server, inquiry{question: soaQuestion(s.Delegation.Name), overTCP: true}, found)
	}), func(a answer) {
		switch address := s.probe.evidence.Address.String(); {
		case a.failure == registry.CodeTCPRefused:
			s.report(registry.NoTCP, address+": the connection is refused")
		case isSilence(a.failure):
			s.report(registry.NoTCP, address+": no reply")
		case a.failure != 0:
			s.report(registry.NoTCP, s.met(a.failure))
		case a.doubt == registry.CodeCannotSend && server.ownCalls().prohibited: // and yet UDP reaches it
			s.report(registry.NoTCP, address+": a firewall prohibits the connection")
		case a.doubt != 0:
			s.leaveUnsettled()
		}
	})
}

func checkRecursion(s subject) {
	e, server := s.engine, s.probe.server
	given(s, e.facts.recursion.of(server, func(found func(answer)) {
		// Silence is a good answer here, so it needs no second looks.
		e.ask(&newQuery(server, e.madeUpLookup(), standard{tries: fewTries}, func(r result) {
			found(answer{reply: parse(r.message), doubt: r.failure})
		}).query)
	}), func(a answer) {
		// Some servers set RA and then refuse; only a finished lookup counts.
		if r := a.reply; r != nil && r.RecursionAvailable && !r.Authoritative && (r.Rcode == dns.RcodeNameError || len(r.Answer) > 0) {
			s.report(registry.OpenRecursion, s.probe.evidence.Address.String())
		} else if a.doubt != 0 && a.doubt.State() == registry.Unchecked {
			s.leaveUnsettled()
		}
	})
}

// ednsSupport is how a server handles the questions of RFC 8906 section 8.2.
type ednsSupport struct {
	fails  bool     // on the question that resolvers ask
	flaws  []string // the other questions that it answers wrongly
	unsure bool
}

// inquiryLikeAResolver asks as resolvers do, for signed and unsigned zones alike. They ask
// again without EDNS after FORMERR or NOTIMP, but not after silence or another error.
func inquiryLikeAResolver(domain registry.Name) inquiry {
	return inquiry{question: question{name: domain, qtype: dns.TypeSOA, edns: ednsDNSSEC}, usable: func(reply *dns.Msg) bool {
		return isAuthoritative(reply) || reply.Rcode == dns.RcodeFormatError || reply.Rcode == dns.RcodeNotImplemented
	}, faulty: lacksEDNS}
}

func lacksEDNS(reply *dns.Msg) bool { return reply.Rcode != dns.RcodeSuccess || reply.IsEdns0() == nil }

// failsEDNS reports whether a question with EDNS failed. A failure over TCP, after a
// truncated reply, is a fault of TCP and not of EDNS.
func (a answer) failsEDNS() bool {
	return a.failure != 0 && a.failure != registry.CodeTCPRefused && a.failure != registry.CodeTCPTimeout
}

var ednsTests = []struct {
	form   ednsForm
	name   string
	faulty func(*dns.Msg) bool
}{
	{ednsUnknownVersion, "an unknown version", func(reply *dns.Msg) bool { return reply.Rcode != dns.RcodeBadVers }},
	{ednsUnknownFlag, "an unknown flag", func(reply *dns.Msg) bool { return lacksEDNS(reply) || reply.IsEdns0().Z() != 0 }},
	{ednsUnknownOption, "an unknown option", func(reply *dns.Msg) bool {
		return lacksEDNS(reply) || slices.ContainsFunc(reply.IsEdns0().Option, func(o dns.EDNS0) bool { return o.Option() == unknownOption })
	}},
}

func (e *engine) testEDNS(s *server, served registry.Name, found func(ednsSupport)) {
	e.inquire(s, inquiryLikeAResolver(served), func(a answer) {
		support := ednsSupport{fails: a.failsEDNS(), unsure: a.doubt != 0}
		if a.reply == nil || lacksEDNS(a.reply) {
			if a.reply != nil {
				support.flaws = []string{"EDNS as a whole"}
			}
			found(support)
			return
		}
		answered := afterCalls(len(ednsTests), func() {
			slices.Sort(support.flaws)
			found(support)
		})
		for _, test := range ednsTests {
			in := inquiry{question: question{name: served, qtype: dns.TypeSOA, edns: test.form}, faulty: test.faulty}
			in.usable = func(reply *dns.Msg) bool { return isAuthoritative(reply) || !test.faulty(reply) }
			e.inquire(s, in, func(a answer) {
				if a.failsEDNS() || a.reply != nil && test.faulty(a.reply) {
					support.flaws = append(support.flaws, test.name)
				}
				support.unsure = support.unsure || a.doubt != 0
				answered()
			})
		}
	})
}

func checkEDNS(s subject) {
	addresses, all := s.answering()
	var failing []subject
	known := afterCalls(len(addresses), func() { confirmEDNSFailure(failing, all && len(failing) == len(addresses)) })
	for _, at := range addresses {
		e, server := s.engine, at.probe.server
		if at.probe.evidence.Code == registry.CodeAddressOnly { // it fails any question for the SOA record
			known()
			continue
		}
		given(s, e.facts.edns.of(server, func(found func(ednsSupport)) { e.testEDNS(server, s.Delegation.Name, found) }), func(support ednsSupport) {
			if support.fails {
				failing = append(failing, at)
			}
			if support.flaws != nil {
				at.report(registry.EDNSNoncompliant, "it mishandles "+strings.Join(support.flaws, ", "))
			}
			if support.unsure {
				s.leaveUnsettled()
			}
			known()
		})
	}
}

// confirmEDNSFailure asks about this domain too. The server was tested with another
// domain, which may have had a fault of its own.
func confirmEDNSFailure(failing []subject, everyAddress bool) {
	if len(failing) == 0 {
		return
	}
	in := inquiryLikeAResolver(failing[0].Delegation.Name)
	in.odds = expectedOdds * oddsOfOutage(failing)
	inquireOfAll(failing, in, func(answers []answer) {
		outage := everyAddress && !slices.ContainsFunc(answers, func(a answer) bool { return !a.failsEDNS() })
		for i, at := range failing {
			switch failure := answers[i].failure; {
			case outage:
				at.unlessOutdated(func() { at.report(registry.EDNSBlocked, "asked with EDNS and DO: "+failure.Meaning()) })
			case answers[i].failsEDNS():
				at.report(registry.EDNSFailing, at.met(failure))
			}
		}
	})
}
