package prober

import (
	"net/netip"
	"slices"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// maxAddresses bounds the queries that one host's records can cause.
const maxAddresses = 32

// host is what the resolvers say of a name server's name. It is looked up once a run.
type host struct {
	gate
	pending
	addresses []netip.Addr  // sorted
	failure   registry.Code // why a lookup went unanswered, if one did
	alias     bool
	missing   bool
	excluded  bool

	lastServer *server

	// unregistered is the host's own domain, if a registry says that it does not exist.
	unregistered registry.Name
}

// host returns a host, and starts its lookup if it is new.
func (e *engine) host(of *registry.NameServer) *host {
	name := of.Host
	if h := e.hosts[name]; h != nil {
		return h
	}
	h := &host{excluded: slices.ContainsFunc(e.config.ExcludeHosts, name.Within)}
	e.hosts[name] = h
	if h.excluded || !e.validate(name) {
		h.excluded = true
		h.finish()
		return h
	}
	answered := after(2, func() {
		slices.SortFunc(h.addresses, netip.Addr.Compare)
		h.addresses = slices.Compact(h.addresses)
		if h.failure != registry.CodeHostLookupFailed || h.alias || len(h.addresses) > 0 {
			h.finish()
			return
		}
		// An alias whose target is broken fails as a whole, and shows only when asked for.
		e.lookUp(name, dns.TypeCNAME, brief, func(reply *dns.Msg, _ registry.Code) {
			h.alias = reply != nil && len(owned[*dns.CNAME](reply.Answer, name)) > 0
			h.finish()
		})
	})
	patience := ordinary
	if of.WasGood && len(of.Glue) == 0 {
		patience = generous
	}
	for _, qtype := range []uint16{dns.TypeA, dns.TypeAAAA} {
		e.lookUp(name, qtype, patience, func(reply *dns.Msg, failure registry.Code) {
			if reply != nil {
				h.learn(name, reply)
			} else if h.failure != registry.CodeResolverFailing {
				h.failure = failure
			}
			answered()
		})
	}
	return h
}

func (h *host) learn(name registry.Name, reply *dns.Msg) {
	h.alias = h.alias || len(owned[*dns.CNAME](reply.Answer, name)) > 0
	h.addresses = append(h.addresses, addressesIn(reply.Answer, name)...)
	if reply.Rcode == dns.RcodeNameError && !h.alias {
		h.missing, h.unregistered = true, unregisteredDomain(name, reply)
	}
}

func addressesIn(section []dns.RR, owner registry.Name) (addresses []netip.Addr) {
	for _, record := range owned[*dns.A](section, owner) {
		if address, ok := netip.AddrFromSlice(record.A); ok {
			addresses = append(addresses, address.Unmap())
		}
	}
	for _, record := range owned[*dns.AAAA](section, owner) {
		if address, ok := netip.AddrFromSlice(record.AAAA); ok {
			addresses = append(addresses, address)
		}
	}
	return addresses
}

// unregisteredDomain reads which zone denied a name. If that is a registry's
// zone, then the registrable domain above the name has no delegation.
func unregisteredDomain(name registry.Name, denial *dns.Msg) registry.Name {
	domain := name.Provider()
	for _, rr := range denial.Ns {
		zone := nameOf(rr.Header().Name)
		if rr.Header().Rrtype == dns.TypeSOA && zone != registry.Root && domain.Parent().Within(zone) {
			return domain
		}
	}
	return ""
}

// mayHaveMore reports whether our resolvers' failure may have hidden an address.
func (h *host) mayHaveMore(glue []netip.Addr) bool {
	return h.failure == registry.CodeResolverFailing && len(glue) == 0 && !h.alias
}

// targets returns the addresses to ask, or why there are none.
func (h *host) targets(glue []netip.Addr) ([]netip.Addr, registry.Code) {
	switch {
	case h.excluded:
		return nil, registry.CodeExcluded
	case h.alias:
		return nil, registry.CodeHostCNAME
	case len(glue) > 0:
		return glue[:min(len(glue), maxAddresses)], 0
	case len(h.addresses) > 0:
		return h.addresses[:min(len(h.addresses), maxAddresses)], 0
	case h.failure == registry.CodeResolverFailing:
		return nil, h.failure
	case h.missing:
		return nil, registry.CodeHostNXDomain
	case h.failure != 0:
		return nil, h.failure
	}
	return nil, registry.CodeHostNoAddress
}
