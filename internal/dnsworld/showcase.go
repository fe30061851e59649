package dnsworld

import (
	"math/rand/v2"
	"strings"

	"github.com/lamewatch/lamewatch/registry"
)

// Showcase is a small registry in which every reason for lameness occurs.
type Showcase struct {
	*World
	Cases   []Case                    // the domains that each show one thing; the rest are ordinary customers
	Want    map[registry.Name]Outcome // the right verdict on every domain
	Servers map[registry.Name]*Server // by host name, to break and fix
}

// Outcome is a domain's state, and the reason of its lame links if it has any.
type Outcome struct {
	State  registry.State
	Reason registry.Reason
}

// Case is a domain that shows one thing.
type Case struct {
	Domain registry.Name
	Story  string
}

// Provider hosts that the cases share with ordinary customers.
const (
	anchor1, anchor2   registry.Name = "ns1.anchordns.example", "ns2.anchordns.example"
	harbour1, harbour2 registry.Name = "ns1.harbour-hosting.test", "ns2.harbour-hosting.test"
	kestrel1, kestrel2 registry.Name = "a.kestrel-cloud.example", "b.kestrel-cloud.example"
	budget1, budget2   registry.Name = "ns1.budgetweb.example", "ns2.budgetweb.example"
	oldISP1, oldISP2   registry.Name = "dns1.oldtown-isp.example", "dns2.oldtown-isp.example"
	parking1, parking2 registry.Name = "ns1.parkinglot.example", "ns2.parkinglot.example"
)

var registrars = []string{"Northgate Names", "Northgate Names", "Lighthouse Domains", "Lighthouse Domains", "Pennywhistle", "Registrar Søndergaard & Co"}

// NewShowcase starts the showcase in the zone "test". It is the same every time.
func NewShowcase() (*Showcase, error) {
	w, err := New("test")
	if err != nil {
		return nil, err
	}
	s := &Showcase{World: w, Want: map[registry.Name]Outcome{}, Servers: map[registry.Name]*Server{}}
	s.addProviders()
	s.addHealthyCases()
	s.addLameCases()
	s.addCustomers()
	if err := w.Err(); err != nil {
		w.Close()
		return nil, err
	}
	return s, nil
}

func (s *Showcase) host(name registry.Name, behaviours ...Behaviour) registry.Name {
	s.Servers[name] = s.AddHost(name, behaviours...)
	return name
}

func (s *Showcase) register(name registry.Name, want Outcome, hosts ...registry.Name) {
	registrar := registrars[len(s.Want)%len(registrars)]
	s.SetDomain(Domain{Name: name, Hosts: hosts, Registrar: registrar, Contact: "hostmaster@" + string(name)})
	s.Want[name] = want
}

func (s *Showcase) show(name registry.Name, story string, want Outcome, hosts ...registry.Name) {
	s.register(name, want, hosts...)
	s.Cases = append(s.Cases, Case{name, story})
}

var healthy = Outcome{State: registry.OK}

func lame(reason registry.Reason) Outcome    { return Outcome{registry.Lame, reason} }
func partial(reason registry.Reason) Outcome { return Outcome{registry.Partial, reason} }

func (s *Showcase) addProviders() {
	for _, name := range []registry.Name{anchor1, anchor2, harbour1, harbour2, kestrel1, kestrel2, budget1} {
		s.host(name)
	}
	if v6 := s.AddServer6(); v6 != nil {
		s.SetHost(kestrel1, s.Servers[kestrel1].Addr, v6.Addr)
	}
	s.host(budget2, ServFail())
	s.host(oldISP1, Refuse())
	s.host(oldISP2, Refuse())
	s.host(parking1, Parked())
	s.host(parking2, Parked())
	s.register("harbour-hosting.test", healthy, harbour1, harbour2)
}

func (s *Showcase) addHealthyCases() {
	s.show("healthy.test", "two working name servers", healthy, anchor1, anchor2)
	s.show("xn--bcher-kva.test", "an internationalised name", healthy, kestrel1, kestrel2)
	s.show("truncated.test", "answers in full only over TCP", healthy, s.host("ns.truncated.test", Truncate()), anchor2)
	s.show("single.test", "has only one name server", healthy, anchor1)

	s.show("old-glue.test", "its glue is not the host's address", healthy, s.host("ns.old-glue.test"), anchor2)
	s.SetGlue("ns.old-glue.test", s.Servers[anchor1].Addr)
}

func (s *Showcase) addLameCases() {
	s.show("moved-away.test", "its provider dropped the zone", lame(registry.QueryRefused), oldISP1, oldISP2)
	s.show("unplugged.test", "its server is switched off", lame(registry.QueryTimeout), s.host("ns.unplugged.test", Silent()))
	s.show("parked.test", "points at a parking service", lame(registry.UnknownDomainName), parking1, parking2)
	s.show("no-zone.test", "its server refers to the root", lame(registry.NonAuthoritativeAnswer), s.host("ns.no-zone.test", UpwardReferral()))

	s.show("stopped.test", "the DNS service is not running", lame(registry.ConnectionRefused), s.host("ns.stopped.test"))
	s.Servers["ns.stopped.test"].ClosePort()

	s.SetHost("ns.localhost-glue.test", loopback4)
	s.show("localhost-glue.test", "its glue is 127.0.0.1", lame(registry.OtherReason), "ns.localhost-glue.test")

	s.SetAlias("dns.webagency.example", anchor1)
	s.show("alias.test", "a name server is a CNAME", partial(registry.CanonicalName), anchor2, "dns.webagency.example")
	s.show("typo.test", "a name server is mistyped", partial(registry.UnknownHostName), anchor1, "ns2.anchrodns.example")
	s.show("expired.test", "the zone expired on its secondary", partial(registry.DNSProtocolLevelError), budget1, budget2)
	s.show("stale.test", "zone transfers have stopped", partial(registry.SOAVersionNotInSync), anchor1, s.host("ns2.stale.test", Serial(HealthySerial-100)))
}

func (s *Showcase) addCustomers() {
	places := strings.Fields("alder birch bridge castle cedar cliff copper fjord garden granite harbour heath island juniper lake maple meadow mill north river")
	trades := strings.Fields("bakery books brewery cycles dental design ferries florist hotel joinery law motors museum school studio")
	groups := []struct {
		customers int
		want      Outcome
		hosts     []registry.Name
	}{
		{124, healthy, []registry.Name{anchor1, anchor2}},
		{78, healthy, []registry.Name{harbour1, harbour2}},
		{61, healthy, []registry.Name{kestrel1, kestrel2}},
		{17, partial(registry.DNSProtocolLevelError), []registry.Name{budget1, budget2}},
		{12, lame(registry.QueryRefused), []registry.Name{oldISP1, oldISP2}},
		{3, partial(registry.QueryRefused), []registry.Name{anchor1, anchor2, oldISP1}},
		{5, lame(registry.UnknownDomainName), []registry.Name{parking1, parking2}},
	}
	order := rand.New(rand.NewPCG(7, 15)).Perm(len(places) * len(trades))
	for _, group := range groups {
		for _, n := range order[:group.customers] {
			s.register(registry.Name(places[n/len(trades)]+"-"+trades[n%len(trades)]+".test"), group.want, group.hosts...)
		}
		order = order[group.customers:]
	}
}
