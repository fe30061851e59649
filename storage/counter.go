package storage

import (
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/registry"
)

// counter adds up what domains contribute to the figures of their zones,
// registrars, hosts and providers. A write counts each domain out as it was and
// in as it is; Verify counts them all in.
type counter struct {
	zones                                  map[registry.Name]*tallyDelta
	registrars                             map[string]*tallyDelta
	hosts                                  map[registry.Name]*hostDelta
	providers                              map[registry.Name]*impact
	unchecked                              map[string]*uncheckedCount // by uncheckedKey
	awaitingFirstSweep, withNothingToCheck int

	owners []*impact // scratch
}

func newCounter() counter {
	return counter{
		zones: map[registry.Name]*tallyDelta{}, registrars: map[string]*tallyDelta{},
		hosts: map[registry.Name]*hostDelta{}, providers: map[registry.Name]*impact{}, unchecked: map[string]*uncheckedCount{},
	}
}

// getOrCreate returns a map's value for a key, making it if need be. The key is
// copied, since it is usually part of a whole record's text.
func getOrCreate[K ~string, V any](m map[K]*V, key K) *V {
	value := m[key]
	if value == nil {
		value = new(V)
		m[K(strings.Clone(string(key)))] = value
	}
	return value
}

// countHosts counts a domain in (sign 1) or out (sign -1) at each of its hosts.
func (c *counter) countHosts(d *domainRecord, sign int) {
	for i := range d.Links {
		getOrCreate(c.hosts, d.Links[i].Host).domains += sign
	}
}

// countVerdicts counts a domain in or out everywhere else.
func (c *counter) countVerdicts(d *domainRecord, sign int) {
	getOrCreate(c.zones, d.Zone).add(d, sign)
	if d.Registrar != "" {
		getOrCreate(c.registrars, d.Registrar).add(d, sign)
	}
	if d.flags.has(awaitsFirstSweep) {
		c.awaitingFirstSweep += sign
	}
	if d.hasNothingToCheck() {
		c.withNothingToCheck += sign
	}
	c.countLameLinks(d, sign, func(host registry.Name) *impact { return &getOrCreate(c.hosts, host).impact })
	c.countLameLinks(d, sign, c.providerImpact)
	c.countUnchecked(d, sign)
}

func (c *counter) providerImpact(host registry.Name) *impact {
	h := getOrCreate(c.hosts, host)
	if h.provider == nil {
		h.provider = getOrCreate(c.providers, host.Provider())
	}
	return h.provider
}

// countLameLinks counts each lame link for its host or provider, as [registry.Impact] describes.
func (c *counter) countLameLinks(d *domainRecord, sign int, owner func(host registry.Name) *impact) {
	c.owners = c.owners[:0]
	for i := range d.Links {
		if link := &d.Links[i]; link.State == registry.Lame {
			o := owner(link.Host)
			o.lameLinks += sign
			if !slices.Contains(c.owners, o) {
				c.owners = append(c.owners, o)
			}
		}
	}
	if d.State == registry.Lame || d.State == registry.Partial && len(c.owners) == 1 {
		for _, o := range c.owners {
			o.fixes += sign
		}
	}
}

// countsEqual reports whether two states of a domain with the same hosts, zone
// and registrar count the same. After the first sweep, nearly all do.
func countsEqual(a, b *domainRecord) bool {
	if a.State != b.State || a.flags.has(awaitsFirstSweep) != b.flags.has(awaitsFirstSweep) || a.Listed != b.Listed || !slices.Equal(a.Findings, b.Findings) {
		return false
	}
	for i := range a.Links {
		if x, y := &a.Links[i], &b.Links[i]; x.State != y.State || x.Reason != y.Reason || !streaksCountEqually(x.Unchecked, y.Unchecked) {
			return false
		}
	}
	return true
}

// registrarTallies merges the spellings of each registrar, under its folded name.
func (c *counter) registrarTallies() map[string]*registry.RegistrarTally {
	tallies := map[string]*registry.RegistrarTally{}
	for name, delta := range c.registrars {
		if delta.isZero() {
			continue
		}
		t := getOrCreate(tallies, registry.FoldRegistrar(name))
		if change := delta.tally(); change.DomainCount() > 0 && (t.Registrar == "" || name < t.Registrar) {
			t.Registrar = name
		}
		addTally(&t.Tally, delta.tally())
	}
	return tallies
}
