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
func (a *counter) countHosts(d *domainRecord, sign int) {
	for i := range d.Links {
		getOrCreate(a.hosts, d.Links[i].Host).domains += sign
	}
}

// countVerdicts counts a domain in or out everywhere else.
func (a *counter) countVerdicts(d *domainRecord, sign int) {
	getOrCreate(a.zones, d.Zone).add(d, sign)
	if d.Registrar != "" {
		getOrCreate(a.registrars, d.Registrar).add(d, sign)
	}
	if d.flags.has(awaitsFirstSweep) {
		a.awaitingFirstSweep += sign
	}
	if d.hasNothingToCheck() {
		a.withNothingToCheck += sign
	}
	a.countLameLinks(d, sign, func(host registry.Name) *impact { return &getOrCreate(a.hosts, host).impact })
	a.countLameLinks(d, sign, a.providerImpact)
	a.countUnchecked(d, sign)
}

func (a *counter) providerImpact(host registry.Name) *impact {
	h := getOrCreate(a.hosts, host)
	if h.provider == nil {
		h.provider = getOrCreate(a.providers, host.Provider())
	}
	return h.provider
}

// countLameLinks counts each lame link for its host or provider, as [registry.Impact] describes.
func (a *counter) countLameLinks(d *domainRecord, sign int, owner func(host registry.Name) *impact) {
	a.owners = a.owners[:0]
	for i := range d.Links {
		if link := &d.Links[i]; link.State == registry.Lame {
			o := owner(link.Host)
			o.lameLinks += sign
			if !slices.Contains(a.owners, o) {
				a.owners = append(a.owners, o)
			}
		}
	}
	if d.State == registry.Lame || d.State == registry.Partial && len(a.owners) == 1 {
		for _, o := range a.owners {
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
func (a *counter) registrarTallies() map[string]*registry.RegistrarTally {
	tallies := map[string]*registry.RegistrarTally{}
	for name, c := range a.registrars {
		if c.isZero() {
			continue
		}
		t := getOrCreate(tallies, registry.FoldRegistrar(name))
		if change := c.tally(); change.DomainCount() > 0 && (t.Registrar == "" || name < t.Registrar) {
			t.Registrar = name
		}
		addTally(&t.Tally, c.tally())
	}
	return tallies
}
