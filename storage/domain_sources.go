package storage

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// claim is what one source says of one domain. A domain that several sources
// know keeps each one's claim, so that importing one leaves the others' intact.
type claim struct {
	source    sourceID
	listed    bool
	hosts     []registry.Name // sorted; none if listed
	ds        []registry.DS   // sorted; none if listed
	registrar string
	contact   string
}

func (c *claim) delegates() bool { return c.listed || len(c.hosts) > 0 }

func (c *claim) sameNameServers(other *claim) bool {
	return c.listed == other.listed && slices.Equal(c.hosts, other.hosts)
}

func (c *claim) equal(other *claim) bool {
	return c.source == other.source && c.sameNameServers(other) && slices.Equal(c.ds, other.ds) &&
		c.registrar == other.registrar && c.contact == other.contact
}

// ruling returns the claim that the record's own fields spell out.
func (d *domainRecord) ruling() claim {
	c := claim{source: d.source, listed: d.Listed, registrar: d.Registrar, contact: d.Contact}
	if !d.Listed {
		c.hosts, c.ds = d.hosts(), d.DS
	}
	return c
}

// encodeClaims leaves out what the ruling already says.
func encodeClaims(claims []claim, ruling *claim) string {
	if len(claims) == 1 && claims[0].equal(ruling) {
		return ""
	}
	var b []byte
	for _, c := range claims {
		agrees := c.sameNameServers(ruling) && slices.Equal(c.ds, ruling.ds)
		b = wire.AppendBool(wire.AppendInt(b, int(c.source)), agrees)
		if !agrees {
			b = wire.AppendInt(appendDSSet(wire.AppendBool(b, c.listed), c.ds), len(c.hosts))
			for _, host := range c.hosts {
				b = wire.AppendString(b, host)
			}
		}
		b = wire.AppendString(wire.AppendString(b, c.registrar), c.contact)
	}
	return string(b)
}

func claimsOf(d *domainRecord) (claims []claim, err error) {
	ruling := d.ruling()
	if d.claims == "" {
		return []claim{ruling}, nil
	}
	r := wire.NewReader([]byte(d.claims))
	for r.More() {
		c := ruling
		if c.source = sourceID(r.Int()); !r.Bool() {
			c.listed, c.ds, c.hosts = r.Bool(), readDSSet(&r), nil
			for range r.Len() {
				c.hosts = append(c.hosts, registry.Name(r.Text()))
			}
		}
		c.registrar, c.contact = r.Text(), r.Text()
		claims = append(claims, c)
	}
	return claims, badRecord("domain", []byte(d.Name), r.Err())
}

// judge merges the claims on a domain.
type judge struct {
	sources    []source
	wholeZones map[registry.Name]bool // imported with their delegations
}

func newJudge(sources []source) judge {
	j := judge{sources, map[registry.Name]bool{}}
	for _, src := range sources {
		if !src.Dump && !src.List {
			j.wholeZones[src.Zone] = true
		}
	}
	return j
}

// rule sorts the claims by precedence and merges them. The first decides the
// delegation, and the first to have one gives the registrar and the contact.
func (j judge) rule(name registry.Name, claims []claim) (ruling claim, zone registry.Name) {
	slices.SortFunc(claims, j.compare)
	ruling = claims[0]
	for _, c := range claims[1:] {
		ruling.registrar, ruling.contact = cmp.Or(ruling.registrar, c.registrar), cmp.Or(ruling.contact, c.contact)
	}
	decider := &j.sources[ruling.source]
	switch {
	case !decider.Dump:
		return ruling, decider.Zone
	case j.wholeZones[name.Parent()]: // its zone does not delegate it, whatever a dump says
		ruling.listed, ruling.hosts, ruling.ds = false, nil, nil
		return ruling, name.Parent()
	}
	return ruling, zoneInDump(name, decider.Zone)
}

// compare puts zones before lists before dumps, and a deeper zone before its parent.
func (j judge) compare(a, b claim) int {
	rank := func(c *claim) byte {
		return wire.Flag(j.sources[c.source].Dump, 4) | wire.Flag(!c.delegates(), 2) | wire.Flag(c.listed, 1)
	}
	x, y := j.sources[a.source].Zone, j.sources[b.source].Zone
	return cmp.Or(cmp.Compare(rank(&a), rank(&b)), cmp.Compare(len(y), len(x)), cmp.Compare(x, y))
}

// zoneInDump chooses the zone under which a dump's domain is counted. Under arpa
// the parents are as many as the domains, which would flood the totals.
func zoneInDump(name, authority registry.Name) registry.Name {
	zone := name.Parent()
	switch {
	case zone.Within(authority) && authority != registry.Root:
		return authority
	case zone.Within("arpa"):
		for strings.Count(string(zone), ".") > 1 {
			zone = zone.Parent()
		}
	}
	return zone
}
