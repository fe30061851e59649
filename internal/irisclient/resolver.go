package irisclient

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/miekg/dns"
)

const (
	localhost  = "localhost"
	resolvConf = "/etc/resolv.conf"
	dnsTries   = 2
	dnsWait    = 2 * time.Second
	ednsSize   = 1232
)

// resolver asks the given servers, or with none the system's.
type resolver []netip.AddrPort

func (r resolver) addresses(ctx context.Context, host string) ([]netip.Addr, error) {
	if addr, err := netip.ParseAddr(host); err == nil {
		return []netip.Addr{addr}, nil
	}
	if host == localhost { // RFC 6761 section 6.3
		return []netip.Addr{netip.AddrFrom4([4]byte{127, 0, 0, 1}), netip.IPv6Loopback()}, nil
	}
	if len(r) == 0 {
		return net.DefaultResolver.LookupNetIP(ctx, "ip", host) // which also knows /etc/hosts
	}
	var found []netip.Addr
	v4, err4 := lookUp[*dns.A](ctx, r, host, dns.TypeA)
	for _, record := range v4 {
		addr, _ := netip.AddrFromSlice(record.A)
		found = append(found, addr.Unmap())
	}
	v6, err6 := lookUp[*dns.AAAA](ctx, r, host, dns.TypeAAAA)
	for _, record := range v6 {
		addr, _ := netip.AddrFromSlice(record.AAAA)
		found = append(found, addr)
	}
	if len(found) == 0 {
		return nil, cmp.Or(err4, err6, fmt.Errorf("%s has no address", host))
	}
	return found, nil
}

// naptrRecords returns a name's NAPTR records, best first (RFC 3958 section 2.2.1).
func (r resolver) naptrRecords(ctx context.Context, name string) ([]*dns.NAPTR, error) {
	records, err := lookUp[*dns.NAPTR](ctx, r, name, dns.TypeNAPTR)
	slices.SortStableFunc(records, func(a, b *dns.NAPTR) int {
		return cmp.Or(cmp.Compare(a.Order, b.Order), cmp.Compare(a.Preference, b.Preference))
	})
	return records, err
}

// srvRecords returns a name's SRV records by priority, and within one in a random
// order that follows their weights (RFC 2782).
func (r resolver) srvRecords(ctx context.Context, name string) ([]*dns.SRV, error) {
	records, err := lookUp[*dns.SRV](ctx, r, name, dns.TypeSRV)
	records = slices.DeleteFunc(records, func(record *dns.SRV) bool { return record.Target == "." })
	// Sorting by an exponential random number divided by the weight puts each record first in
	// proportion to its weight.
	finish := map[*dns.SRV]float64{}
	for _, record := range records {
		finish[record] = rand.ExpFloat64() / (float64(record.Weight) + 0.01)
	}
	slices.SortFunc(records, func(a, b *dns.SRV) int {
		return cmp.Or(cmp.Compare(a.Priority, b.Priority), cmp.Compare(finish[a], finish[b]))
	})
	return records, err
}

// lookUp returns no records and no error for a name that does not exist.
func lookUp[Record dns.RR](ctx context.Context, r resolver, name string, kind uint16) ([]Record, error) {
	reply, err := r.exchange(ctx, new(dns.Msg).SetQuestion(dns.Fqdn(name), kind).SetEdns0(ednsSize, false))
	if err != nil {
		return nil, &attemptError{fmt.Sprintf("looking up %s %s", name, dns.Type(kind)), err}
	}
	var records []Record
	for _, answer := range reply.Answer {
		if record, ok := answer.(Record); ok {
			records = append(records, record)
		}
	}
	return records, nil
}

// exchange asks each server in turn, until one answers with NOERROR or NXDOMAIN.
func (r resolver) exchange(ctx context.Context, question *dns.Msg) (*dns.Msg, error) {
	servers, err := r.servers()
	for _, server := range slices.Repeat(servers, dnsTries) {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		var reply *dns.Msg
		reply, _, err = (&dns.Client{Timeout: dnsWait}).ExchangeContext(ctx, question, server)
		if reply != nil && reply.Truncated {
			reply, _, err = (&dns.Client{Net: "tcp", Timeout: dnsWait}).ExchangeContext(ctx, question, server)
		}
		switch {
		case err != nil:
			err = fmt.Errorf("the resolver %s: %s", server, shortCause(err))
		case reply.Rcode != dns.RcodeSuccess && reply.Rcode != dns.RcodeNameError:
			err = fmt.Errorf("the resolver %s answered %s", server, dns.RcodeToString[reply.Rcode])
		default:
			return reply, nil
		}
	}
	return nil, cmp.Or(err, errors.New(resolvConf+" names no resolver"))
}

func (r resolver) servers() (servers []string, err error) {
	for _, server := range r {
		servers = append(servers, server.String())
	}
	if len(servers) > 0 {
		return servers, nil
	}
	system, err := dns.ClientConfigFromFile(resolvConf)
	if err != nil {
		return nil, err
	}
	for _, server := range system.Servers {
		servers = append(servers, net.JoinHostPort(server, system.Port))
	}
	return servers, nil
}
