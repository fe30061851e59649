package dnsworld

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// HealthySerial is the SOA serial of every zone on a healthy server.
const HealthySerial = 2026010101

const rootHost registry.Name = "a.root-servers.example"

const maxAliasChain = 8

// answer is a healthy name server.
func (w *World) answer(out dns.ResponseWriter, query *dns.Msg) {
	w.mu.RLock()
	defer w.mu.RUnlock()
	name, qtype := question(query)
	reply := new(dns.Msg).SetReply(query)
	if domain, found := w.enclosingDomain(name); found {
		reply.Authoritative = true
		w.lookUp(reply, domain.Name, name, qtype)
	} else {
		reply.Rcode = dns.RcodeRefused
	}
	send(out, reply)
}

// withEDNS answers an OPT record as RFC 6891 asks.
func withEDNS(next dns.Handler) dns.Handler {
	return dns.HandlerFunc(func(out dns.ResponseWriter, query *dns.Msg) {
		opt := query.IsEdns0()
		switch {
		case opt == nil:
			next.ServeDNS(out, query)
		case opt.Version() > 0:
			send(out, new(dns.Msg).SetRcode(query, dns.RcodeBadVers).SetEdns0(dns.DefaultMsgSize, false))
		default:
			next.ServeDNS(editingWriter{out, func(reply *dns.Msg) { reply.SetEdns0(dns.DefaultMsgSize, opt.Do()) }}, query)
		}
	})
}

// refer is the parent zone's server.
func (w *World) refer(out dns.ResponseWriter, query *dns.Msg) {
	w.mu.RLock()
	defer w.mu.RUnlock()
	name, qtype := question(query)
	reply := new(dns.Msg).SetReply(query)
	domain, delegated := w.enclosingDomain(name)
	switch {
	case !name.Within(w.Zone):
		reply.Rcode = dns.RcodeRefused
	case !delegated, name == domain.Name && qtype == dns.TypeDS: // RFC 4035 section 3.1.4.1
		reply.Authoritative = true
		w.lookUp(reply, w.Zone, name, qtype)
	default:
		reply.Ns = nsRecords(domain.Name, domain.Hosts...)
		if edns := query.IsEdns0(); edns != nil && edns.Do() {
			reply.Ns = append(reply.Ns, dsRecords(domain)...)
		}
		for _, name := range domain.Hosts {
			reply.Extra = append(reply.Extra, addressRecords(name, w.hosts[name].glue)...)
		}
	}
	send(out, reply)
}

// resolve is the resolver. It reads the world's records instead of asking its servers,
// and fails only at the top of a domain that no healthy server has.
func (w *World) resolve(out dns.ResponseWriter, query *dns.Msg) {
	w.mu.RLock()
	defer w.mu.RUnlock()
	name, qtype := question(query)
	reply := new(dns.Msg).SetReply(query)
	reply.RecursionAvailable = true
	for qtype != dns.TypeCNAME && w.hosts[name].alias != "" {
		if len(reply.Answer) == maxAliasChain {
			send(out, reply.SetRcode(query, dns.RcodeServerFailure))
			return
		}
		reply.Answer = append(reply.Answer, cnameRecord(name, w.hosts[name].alias))
		name = w.hosts[name].alias
	}
	domain, delegated := w.domains[name]
	ownRecord := qtype == dns.TypeSOA || qtype == dns.TypeMX || qtype == dns.TypeA && w.hosts[name].addresses == nil
	if delegated && ownRecord && !slices.ContainsFunc(domain.Hosts, w.hasHealthyServer) {
		reply.Rcode = dns.RcodeServerFailure
	} else {
		w.lookUp(reply, w.enclosingZone(name), name, qtype)
	}
	send(out, reply)
}

// hasHealthyServer follows an alias, as resolvers do.
func (w *World) hasHealthyServer(name registry.Name) bool {
	addresses := w.hosts[cmp.Or(w.hosts[name].alias, name)].addresses
	return slices.ContainsFunc(w.servers, func(s *Server) bool { return slices.Contains(addresses, s.Addr) && s.isHealthy() })
}

// lookUp adds to a reply what zone holds for a name, or the denial of RFC 2308.
func (w *World) lookUp(reply *dns.Msg, zone, name registry.Name, qtype uint16) {
	hosts := w.zoneHosts(zone)
	records := append(addressRecords(name, w.hosts[name].addresses), dsRecords(w.domains[name])...)
	if alias := w.hosts[name].alias; alias != "" {
		records, qtype = []dns.RR{cnameRecord(name, alias)}, dns.TypeCNAME
	}
	if name == zone {
		records = append(append(records, soaRecord(zone, hosts[0])), nsRecords(zone, hosts...)...)
	}
	before := len(reply.Answer)
	for _, record := range records {
		if record.Header().Rrtype == qtype {
			reply.Answer = append(reply.Answer, record)
		}
	}
	if len(reply.Answer) > before {
		return
	}
	reply.Ns = []dns.RR{soaRecord(zone, hosts[0])}
	if _, delegated := w.domains[name]; !delegated && name != zone && !w.names[name] {
		reply.Rcode = dns.RcodeNameError
	}
}

func (w *World) enclosingDomain(name registry.Name) (Domain, bool) {
	for ; name != registry.Root; name = name.Parent() {
		if domain, found := w.domains[name]; found {
			return domain, true
		}
	}
	return Domain{}, false
}

// enclosingZone takes every top-level name to be a zone, and outside the world's
// zone also every second-level name that holds a host.
func (w *World) enclosingZone(name registry.Name) registry.Name {
	if domain, found := w.enclosingDomain(name); found {
		return domain.Name
	}
	if name.Within(w.Zone) {
		return w.Zone
	}
	for name.Parent() != registry.Root && (name.Parent().Parent() != registry.Root || !w.names[name]) {
		name = name.Parent()
	}
	return name
}

func (w *World) zoneHosts(zone registry.Name) []registry.Name {
	if hosts := w.domains[zone].Hosts; len(hosts) > 0 {
		return hosts
	}
	if zone == w.Zone {
		return []registry.Name{w.parentHost()}
	}
	return []registry.Name{rootHost}
}

func question(query *dns.Msg) (registry.Name, uint16) {
	name, err := registry.ParseName(query.Question[0].Name)
	if err != nil {
		name = registry.Root
	}
	return name, query.Question[0].Qtype
}

// send drops a reply that cannot be written, as a network would.
func send(out dns.ResponseWriter, reply *dns.Msg) {
	reply.Compress = true
	_ = out.WriteMsg(reply)
}

func header(owner registry.Name, rrtype uint16) dns.RR_Header {
	return dns.RR_Header{Name: owner.FQDN(), Rrtype: rrtype, Class: dns.ClassINET, Ttl: 3600}
}

func soaRecord(zone, primary registry.Name) dns.RR {
	return &dns.SOA{
		Hdr: header(zone, dns.TypeSOA), Ns: primary.FQDN(), Mbox: "hostmaster.nic.example.",
		Serial: HealthySerial, Refresh: 7200, Retry: 900, Expire: 1209600, Minttl: 3600,
	}
}

func cnameRecord(owner, target registry.Name) dns.RR {
	return &dns.CNAME{Hdr: header(owner, dns.TypeCNAME), Target: target.FQDN()}
}

func nsRecords(zone registry.Name, hosts ...registry.Name) (records []dns.RR) {
	for _, name := range hosts {
		records = append(records, &dns.NS{Hdr: header(zone, dns.TypeNS), Ns: name.FQDN()})
	}
	return records
}

func dsRecords(domain Domain) (records []dns.RR) {
	for _, ds := range domain.DS {
		records = append(records, &dns.DS{
			Hdr: header(domain.Name, dns.TypeDS), KeyTag: ds.KeyTag, Algorithm: ds.Algorithm, DigestType: ds.DigestType, Digest: ds.Digest,
		})
	}
	return records
}

func addressRecords(owner registry.Name, addresses []netip.Addr) (records []dns.RR) {
	for _, address := range addresses {
		if address.Is4() {
			records = append(records, &dns.A{Hdr: header(owner, dns.TypeA), A: address.AsSlice()})
		} else {
			records = append(records, &dns.AAAA{Hdr: header(owner, dns.TypeAAAA), AAAA: address.AsSlice()})
		}
	}
	return records
}
