package dnsworld_test

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/registry"
)

func ask(s *dnsworld.Server, network, name string, qtype uint16) (*dns.Msg, error) {
	client := dns.Client{Net: network, Timeout: 10 * time.Second}
	reply, _, err := client.Exchange(new(dns.Msg).SetQuestion(name, qtype), s.Listen.String())
	return reply, err
}

// outline gives a reply's code and flags, and the owner and type of its records by section.
func outline(reply *dns.Msg) string {
	text := dns.RcodeToString[reply.Rcode]
	for i, set := range []bool{reply.Authoritative, reply.RecursionAvailable, reply.Truncated} {
		if set {
			text += []string{" aa", " ra", " tc"}[i]
		}
	}
	for _, section := range [][]dns.RR{reply.Answer, reply.Ns, reply.Extra} {
		var records []string
		for _, record := range section {
			records = append(records, record.Header().Name+dns.TypeToString[record.Header().Rrtype])
		}
		text += fmt.Sprint(" ", records)
	}
	return text
}

func TestAnswers(t *testing.T) {
	w := dnsworld.ForTest(t)
	server := w.AddHost("ns.shop.test")
	w.SetHost("ns.provider.example", server.Addr)
	w.SetAlias("alias.provider.example", "ns.provider.example")
	w.SetDomain(dnsworld.Domain{Name: "shop.test", Hosts: []registry.Name{"ns.shop.test"}, DS: []registry.DS{{KeyTag: 1, Digest: "ab"}}})
	picky := w.AddServer(dnsworld.For("shop.test", dnsworld.Truncate()), dnsworld.ServFail())

	for _, c := range []struct {
		server *dnsworld.Server
		name   string
		qtype  uint16
		want   string
	}{
		{server, "SHOP.test.", dns.TypeSOA, "NOERROR aa [shop.test.SOA] [] []"},
		{server, "other.test.", dns.TypeSOA, "REFUSED [] [] []"},
		{picky, "shop.test.", dns.TypeSOA, "NOERROR tc [] [] []"},
		{picky, "other.test.", dns.TypeSOA, "SERVFAIL [] [] []"},
		{w.Parent, "shop.test.", dns.TypeNS, "NOERROR [] [shop.test.NS] [ns.shop.test.A]"},
		{w.Parent, "shop.test.", dns.TypeDS, "NOERROR aa [shop.test.DS] [] []"},
		{w.Parent, "other.test.", dns.TypeNS, "NXDOMAIN aa [] [test.SOA] []"},
		{w.Resolver, ".", dns.TypeNS, "NOERROR ra [.NS] [] []"},
		{w.Resolver, "test.", dns.TypeNS, "NOERROR ra [test.NS] [] []"},
		{w.Resolver, "alias.provider.example.", dns.TypeA, "NOERROR ra [alias.provider.example.CNAME ns.provider.example.A] [] []"},
		{w.Resolver, "ns.provider.example.", dns.TypeAAAA, "NOERROR ra [] [provider.example.SOA] []"},
		{w.Resolver, "typo.provider.example.", dns.TypeA, "NXDOMAIN ra [] [provider.example.SOA] []"},
		{w.Resolver, "ns.unregistered.example.", dns.TypeA, "NXDOMAIN ra [] [example.SOA] []"},
	} {
		reply, err := ask(c.server, "udp", c.name, c.qtype)
		if err != nil {
			t.Fatal(err)
		}
		if got := outline(reply); got != c.want {
			t.Errorf("%s %s: got %s, want %s", c.name, dns.TypeToString[c.qtype], got, c.want)
		}
	}
}

func TestClosedPortIsRefusedUntilFixed(t *testing.T) {
	server := dnsworld.ForTest(t).AddServer()
	server.ClosePort()
	for _, network := range []string{"udp", "tcp"} {
		if _, err := ask(server, network, "test.", dns.TypeSOA); !errors.Is(err, syscall.ECONNREFUSED) {
			t.Errorf("closed, over %s: %v", network, err)
		}
	}
	server.Fix()
	for _, network := range []string{"udp", "tcp"} {
		if _, err := ask(server, network, "test.", dns.TypeSOA); err != nil {
			t.Errorf("fixed, over %s: %v", network, err)
		}
	}
	if udp, tcp := server.Queries(); udp != 1 || tcp != 1 {
		t.Errorf("counted %d UDP and %d TCP queries, want one of each", udp, tcp)
	}
}

func TestShowcaseHasEveryReason(t *testing.T) {
	s, err := dnsworld.NewShowcase()
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	shown := map[registry.Reason]bool{}
	for _, c := range s.Cases {
		shown[s.Want[c.Domain].Reason] = true
	}
	for _, reason := range registry.Reasons() {
		if !shown[reason] {
			t.Errorf("no case shows %s", reason)
		}
	}

	owners := map[string]bool{}
	parser := dns.NewZoneParser(bytes.NewReader(s.ZoneFile()), "", "")
	for record, ok := parser.Next(); ok; record, ok = parser.Next() {
		if record.Header().Rrtype == dns.TypeNS && strings.HasSuffix(record.Header().Name, ".test.") {
			owners[record.Header().Name] = true
		}
	}
	if parser.Err() != nil || len(owners) != len(s.Want) {
		t.Errorf("the zone file has %d of %d domains: %v", len(owners), len(s.Want), parser.Err())
	}
}
