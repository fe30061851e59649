package prober

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/registry"
)

const apexRecords = "$TTL 60\n@ SOA primary.example. hostmaster.example. 1 3600 900 604800 60\n"

func TestAZoneThatIsNotYetDelegatedIsAskedForItsHosts(t *testing.T) {
	w := newWorld(t)
	a, b := w.AddServer(), w.AddServer()
	zone := apexRecords + fmt.Sprintf("@ NS a\n@ NS b\na A %s\nb A %s\n", a.Addr, b.Addr)
	server := forward(nsd.start(t, zoneTexts{"new.test": zone, "wrong.test": zone + "b AAAA 2001:db8::1\n"}, ""))
	a.Set(server)
	b.Set(server)
	p := newProber(t, w)
	propose := func(name registry.Name, glueOfB ...netip.Addr) registry.Delegation {
		return registry.Delegation{Name: name, Proposed: true, NameServers: []registry.NameServer{glued("a."+name, a.Addr), glued("b."+name, glueOfB...)}}
	}
	wantFindings(t, p, propose("new.test", b.Addr), "")
	wantFindings(t, p, propose("wrong.test", b.Addr), "glue-mismatch b")
	wantFindings(t, p, propose("new.test"), "missing-glue b")
}

func TestGlueIsMissingOnlyIfTheParentLacksIt(t *testing.T) {
	w := newWorld(t)
	w.AddHost("good.example")
	w.AddHost("ns.shop.test")
	p := newProber(t, w)
	d := w.Delegate("shop.test", "good.example", "ns.shop.test")
	d.NameServers[1].Glue = nil // as in a table without addresses
	wantFindings(t, p, d, "")
	w.SetGlue("ns.shop.test")
	wantFindings(t, p, d, "missing-glue ns")
	wantFindings(t, p, listed("shop.test"), "missing-glue ns")
}

func TestGlueThatTheParentTrimsIsNoMismatch(t *testing.T) {
	w := newWorld(t)
	parent, hosts := apexRecords+"@ NS a.nic\nprovider NS ns.example.\n", []registry.Name(nil)
	w.Delegate("provider.test", "ns.example")
	for i := range 8 {
		host, v4, v6 := registry.Name(fmt.Sprintf("ns%d.provider.test", i)), w.AddServer().Addr, netip.MustParseAddr(fmt.Sprintf("2a00:%d::53", i+1))
		w.SetHost(host, v4, v6)
		hosts, parent = append(hosts, host), parent+fmt.Sprintf("shop NS %s.\n%[1]s. A %[2]s\n%[1]s. AAAA %[3]s\n", host, v4, v6)
	}
	w.Delegate("shop.test", hosts...)
	w.Parent.Set(forward(nsd.start(t, zoneTexts{"test": parent}, "")))
	p := newProber(t, w, func(c *Config) { c.ExcludeNets = prefixes("2000::/3") })
	addresses := func(v registry.Verdict) (n int) {
		for _, server := range v.Fetched.NameServers {
			n += len(server.Glue)
		}
		return n
	}
	if v := sweep(t, p, listed("shop.test")).of["shop.test"]; addresses(v) == 2*len(hosts) || v.Findings != nil {
		t.Errorf("without EDNS there were %d addresses, and %v", addresses(v), v.Findings)
	}
	if v := wantFindings(t, p, listed("shop.test"), ""); addresses(v) != 2*len(hosts) {
		t.Errorf("a deep check fetched %d addresses", addresses(v))
	}
}

func TestAParentThatFailsTheDSQuery(t *testing.T) {
	w := newWorld(t)
	w.AddHost("a.example")
	w.AddHost("b.example")
	w.Delegate("shop.test", "a.example", "b.example")
	w.Parent.Set(forType(dns.TypeDS, dnsworld.ServFail()))
	if v := wantFindings(t, newProber(t, w), listed("shop.test"), "ds-unanswered"); !v.Unsettled.Has(registry.NoMatchingDNSKEY) {
		t.Error("it was taken to be unsigned")
	}
}

func TestAParentsServerThatHasTheChildHidesNoDeadServer(t *testing.T) {
	w := newWorld(t)
	good := w.AddHost("good.example")
	w.AddHost("dead.example", dnsworld.Refuse())
	zones := zoneTexts{"test": apexRecords + "@ NS a.nic\nshop NS good.example.\nshop NS dead.example.\n"}
	onlyParent := w.AddServer(forward(nsd.start(t, zones, "")))
	zones["shop.test"] = apexRecords + "@ NS good.example.\n"
	good.Set(forward(nsd.start(t, zones, "")))
	w.SetHost("a.nic.test", good.Addr, onlyParent.Addr, good.Addr.Next())
	p := newProber(t, w, func(c *Config) { c.Redirect[good.Addr.Next()] = good.Listen })
	sweep(t, p, listed("shop.test")).want(t, "shop.test", registry.CodeRefused, registry.CodeAuthoritative)
}

func TestAParentWhoseHostsAreAliasesOrOnlyGlueIsFound(t *testing.T) {
	for name, hide := range map[string]func(w *dnsworld.World, address netip.Addr){
		"alias": func(w *dnsworld.World, address netip.Addr) {
			w.SetHost("real.example", address)
			w.SetAlias("ns.co.test", "real.example")
		},
		"only glue": func(w *dnsworld.World, address netip.Addr) { w.SetGlue("ns.co.test", address) },
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			w.AddHost("good.example")
			w.Delegate("co.test", "ns.co.test")
			w.Delegate("shop.co.test", "good.example")
			hide(w, w.AddServer(dnsworld.Edit(func(reply *dns.Msg) {
				if strings.HasPrefix(reply.Question[0].Name, "shop.") {
					reply.Authoritative, reply.Answer, reply.Ns = false, nil, reply.Answer
				}
			})).Addr)
			sweep(t, newProber(t, w), listed("shop.co.test")).want(t, "shop.co.test", registry.CodeAuthoritative)
		})
	}
}
