package prober

import (
	"encoding/binary"
	"slices"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// zoneVersion is what an SOA record says of the copy of a zone that a server holds.
type zoneVersion struct {
	primary registry.Name
	serial  uint32
}

// classify judges a reply to the question for a domain's SOA record. The first
// rule that matches wins.
func classify(domain registry.Name, message []byte) (registry.Code, zoneVersion) {
	if code := errorCode(rcode(message)); code != 0 {
		return code, zoneVersion{}
	}
	if version, ok := loneSOA(domain, message); ok {
		return registry.CodeAuthoritative, version
	}
	return classifyParsed(domain, parse(message))
}

// loneSOA reads the commonest good reply, which holds nothing but the SOA record,
// at a third of the cost of parsing it.
func loneSOA(domain registry.Name, message []byte) (_ zoneVersion, ok bool) {
	const (
		counts     = "\x00\x01\x00\x01\x00\x00\x00\x00"
		opening    = "\xc0\x0c\x00\x06\x00\x01" // the question's name, type SOA, class IN
		toData     = len(opening) + 4 + 2       // past the TTL and the length
		soaNumbers = 5 * 4
	)
	record := headerSize + soaQuestion(domain).size()
	data := record + toData
	if len(message) < data || flags(message)&(flagAuthoritative|rcodeMask) != flagAuthoritative ||
		string(message[4:headerSize]) != counts || string(message[record:][:len(opening)]) != opening ||
		int(binary.BigEndian.Uint16(message[data-2:])) != len(message)-data {
		return zoneVersion{}, false
	}
	primary, next, err := dns.UnpackDomainName(message, data)
	if err == nil {
		_, next, err = dns.UnpackDomainName(message, next)
	}
	if err != nil || len(message)-next != soaNumbers {
		return zoneVersion{}, false
	}
	return zoneVersion{nameOf(primary), binary.BigEndian.Uint32(message[next:])}, true
}

func classifyParsed(domain registry.Name, reply *dns.Msg) (registry.Code, zoneVersion) {
	switch {
	case reply == nil:
		return registry.CodeMalformed, zoneVersion{}
	case reply.Authoritative && len(owned[*dns.CNAME](reply.Answer, domain)) > 0:
		return registry.CodeApexCNAME, zoneVersion{}
	case reply.Rcode == dns.RcodeNameError:
		return registry.CodeNXDomain, zoneVersion{}
	case !reply.Authoritative:
		return unauthoritativeCode(domain, reply), zoneVersion{}
	}
	records := append(owned[*dns.SOA](reply.Answer, domain), owned[*dns.SOA](reply.Ns, domain)...)
	switch {
	case len(records) == 0:
		return registry.CodeNoSOA, zoneVersion{}
	case records[0].Mbox == "": // the parser accepts a record whose data stops short
		return registry.CodeMalformed, zoneVersion{}
	}
	return registry.CodeAuthoritative, zoneVersion{nameOf(records[0].Ns), records[0].Serial}
}

// givesAddress reports whether a reply has an A record for a name, with authority.
func givesAddress(name registry.Name, message []byte) bool {
	reply := parse(message)
	return isAuthoritative(reply) && len(owned[*dns.A](reply.Answer, name)) > 0
}

// classifyLookup returns zero for a resolver's reply that says what a name has, or
// proves that it has nothing (RFC 2308 section 2), and otherwise what the reply amounts to.
func classifyLookup(message []byte) registry.Code {
	reply := parse(message)
	switch {
	case rcode(message) == dns.RcodeServerFailure:
		return registry.CodeHostLookupFailed
	case reply == nil || errorCode(reply.Rcode) != 0 || !reply.RecursionAvailable && !reply.Authoritative:
		return registry.CodeResolverFailing
	case len(reply.Answer) > 0 || slices.ContainsFunc(reply.Ns, isSOA):
		return 0
	case reply.Rcode == dns.RcodeSuccess && len(reply.Ns) > 0: // a referral
		return registry.CodeResolverFailing
	}
	return registry.CodeEmptyLookup
}

func isSOA(rr dns.RR) bool { return rr.Header().Rrtype == dns.TypeSOA }

func errorCode(rcode int) registry.Code {
	switch rcode {
	case dns.RcodeSuccess, dns.RcodeNameError:
		return 0
	case dns.RcodeRefused:
		return registry.CodeRefused
	case dns.RcodeServerFailure:
		return registry.CodeServFail
	case dns.RcodeFormatError:
		return registry.CodeFormErr
	case dns.RcodeNotImplemented:
		return registry.CodeNotImp
	}
	return registry.CodeOtherRcode
}

func unauthoritativeCode(domain registry.Name, reply *dns.Msg) registry.Code {
	for _, rr := range reply.Ns {
		if rr.Header().Rrtype != dns.TypeNS || len(reply.Answer) > 0 {
			continue
		}
		if nameOf(rr.Header().Name) == domain {
			return registry.CodeReferral
		}
		return registry.CodeUpwardReferral
	}
	return registry.CodeNotAuthoritative
}
