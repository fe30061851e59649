package iris_test

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"strings"
)

// randomRegistry is a random registry, kept as plain lists that a test can scan.
type randomRegistry struct {
	*rand.Rand
	parties []party
	hosts   []host
	domains []domain
	ranges  []numberRange
}

type party struct {
	kind, handle string            // "contact" or "organization"
	fields       map[string]string // by the name of the element
	private      map[string]bool
	roles        map[string]string // the handle of the party in each
}

type host struct{ name, handle, address string }

type domain struct {
	name  string
	hosts []host
	roles map[string]string
}

// numberRange is an IPv4 network, an IPv6 network or an autonomous system.
type numberRange struct {
	space, handle, name string
	first, last         uint32
}

var (
	words     = []string{"al", "alba", "Alba Nord", "ÅSA", "b&b", "<x>", `"q"`, "nord", "北京", "z]]>"}
	labels    = []string{"a", "ab", "abc", "b", "b-a", "_x", "64/26", "xn--bcher-kva"}
	zones     = []string{"test", "co.test", "example"}
	dregRoles = []string{"technicalRepresentative", "legalRepresentative", "abuseRepresentative"}
	spaces    = []string{"ipv4", "ipv6", "as"}
)

func pick[T any](w *randomRegistry, from []T) T { return from[w.IntN(len(from))] }

func newRandomRegistry(seed uint64) *randomRegistry {
	w := &randomRegistry{Rand: rand.New(rand.NewPCG(seed, 0))}
	for i := range 24 {
		p := party{kind: "contact", handle: fmt.Sprint("P", i), private: map[string]bool{}, fields: map[string]string{
			"eMail": pick(w, labels[:4]) + "@" + pick(w, zones), "city": pick(w, words), "region": pick(w, words), "postalCode": pick(w, words),
		}}
		names := []string{"commonName"}
		if i%3 == 0 {
			p.kind, names = "organization", []string{"name", "tradingName", "legalId"}
		}
		for _, name := range names {
			p.fields[name] = pick(w, words) + " " + pick(w, words)
		}
		p.private[pick(w, append(names, "eMail", "city"))] = w.IntN(2) == 0
		p.roles = w.randomRoles()
		w.parties = append(w.parties, p)
	}
	for i := range 6 {
		w.hosts = append(w.hosts, host{fmt.Sprintf("ns%d.%s", i, pick(w, []string{"a.test", "dns.invalid"})), fmt.Sprint("H", i), fmt.Sprint("192.0.2.", w.IntN(4))})
	}
	for _, first := range labels {
		for _, zone := range zones {
			d := domain{name: first + "." + zone, roles: w.randomRoles()}
			for _, i := range w.Perm(len(w.hosts))[:w.IntN(4)] {
				d.hosts = append(d.hosts, w.hosts[i])
			}
			w.domains = append(w.domains, d)
		}
	}
	for _, space := range spaces {
		w.nest(space, 0, 1<<13, 3)
	}
	return w
}

func (w *randomRegistry) randomRoles() map[string]string {
	roles := map[string]string{}
	for _, role := range dregRoles {
		if len(w.parties) > 0 && w.IntN(2) == 0 {
			roles[role] = pick(w, w.parties).handle
		}
	}
	return roles
}

// nest adds ranges within one, which may be equal to each other but never overlap in part.
func (w *randomRegistry) nest(space string, first, last uint32, depth int) {
	for range 1 + w.IntN(8)/7 {
		w.ranges = append(w.ranges, numberRange{space, fmt.Sprint("N", len(w.ranges)), pick(w, words), first, last})
	}
	for next := first; depth > 0 && next <= last && w.IntN(6) > 0; {
		start := next + w.Uint32N(2)*w.Uint32N((last-next)/4+1)
		end := start + w.Uint32N(last-start+1)
		w.nest(space, start, end, depth-1)
		next = end + 1 + (last-end)/2*w.Uint32N(2)
	}
}

func point(space string, n uint32) string {
	switch space {
	case "ipv4":
		return netip.AddrFrom4([4]byte{198, 18, byte(n >> 8), byte(n)}).String()
	case "ipv6":
		return fmt.Sprintf("2001:db8::%x", n)
	}
	return fmt.Sprint(n)
}

func result(registryType, element, class, name string, children ...string) string {
	return fmt.Sprintf(`<%s xmlns="%s" authority="test" registryType="%s" entityClass="%s" entityName="%s">%s</%[1]s>`,
		element, urn+registryType, registryType, class, name, strings.Join(children, ""))
}

func reference(element, class, name string) string {
	return fmt.Sprintf(`<%s i:referentType="ANY" authority="" registryType="dreg2" entityClass="%s" entityName="%s"/>`, element, class, name)
}

func (w *randomRegistry) references(roles map[string]string) (xml string) {
	for _, role := range dregRoles {
		for _, p := range w.parties {
			if p.handle == roles[role] {
				xml += reference(role, p.kind+"-handle", strings.ToLower(p.handle))
			}
		}
	}
	return xml
}

func (p party) xml(names ...string) (xml string) {
	for _, name := range names {
		if value, has := p.fields[name]; has {
			xml += fmt.Sprintf(`<%s private="%t">%s</%[1]s>`, name, p.private[name], escape(value))
		}
	}
	return xml
}

// dump returns the registry as a serialization, in random order.
func (w *randomRegistry) dump() string {
	var results []string
	for _, p := range w.parties {
		results = append(results, result("dreg2", p.kind, p.kind+"-handle", p.handle, p.xml("commonName", "name", "tradingName", "legalId", "eMail"),
			"<postalAddress>", p.xml("city", "region", "postalCode"), "</postalAddress>", w.references(p.roles)))
	}
	for _, h := range w.hosts {
		results = append(results, result("dreg2", "host", "host-handle", h.handle, tag("hostName", h.name), tag("ipV4Address", h.address)))
	}
	for _, d := range w.domains {
		children := []string{tag("domainName", d.name), w.references(d.roles)}
		for _, h := range d.hosts {
			children = append(children, pick(w, []string{reference("nameServer", "host-name", h.name), reference("nameServer", "host-handle", h.handle)}))
		}
		results = append(results, result("dreg2", "domain", "domain-name", d.name, children...))
	}
	for _, r := range w.ranges {
		element, first, last := r.space+"Network", "startAddress", "endAddress"
		if r.space == "as" {
			element, first, last = "autonomousSystem", "asNumberStart", "asNumberEnd"
		}
		results = append(results, result("areg1", element, r.space+"-handle", r.handle,
			tag("name", r.name), tag(first, point(r.space, r.first)), tag(last, point(r.space, r.last))))
	}
	w.Shuffle(len(results), func(i, j int) { results[i], results[j] = results[j], results[i] })
	return serialization(results...)
}

func serialization(results ...string) string {
	return `<i:serialization xmlns:i="` + urn + `iris1">` + strings.Join(results, "\n") + "</i:serialization>"
}
