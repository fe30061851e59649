package storage

import (
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/registry"
)

// account adds up what domains contribute to the figures of their zones,
// registrars, hosts and providers. A write counts each domain out as it was and
// in as it is; Verify counts them all in.
type account struct {
	zones       map[registry.Name]*counts
	registrars  map[string]*counts
	hosts       map[registry.Name]*hostDelta
	providers   map[registry.Name]*impact
	fresh, idle int

	blamed []*impact // scratch
}

func newAccount() account {
	return account{
		zones: map[registry.Name]*counts{}, registrars: map[string]*counts{},
		hosts: map[registry.Name]*hostDelta{}, providers: map[registry.Name]*impact{},
	}
}

// entry returns a map's value for a key, making it if need be. The key is
// copied, since it is usually part of a whole record's text.
func entry[K ~string, V any](m map[K]*V, key K) *V {
	value := m[key]
	if value == nil {
		value = new(V)
		m[K(strings.Clone(string(key)))] = value
	}
	return value
}

// countHosts counts a domain in (sign 1) or out (sign -1) at each of its hosts.
func (a *account) countHosts(d *domainRecord, sign int) {
	for i := range d.Links {
		entry(a.hosts, d.Links[i].Host).domains += sign
	}
}

// countVerdicts counts a domain in or out everywhere else.
func (a *account) countVerdicts(d *domainRecord, sign int) {
	entry(a.zones, d.Zone).add(d, sign)
	if d.Registrar != "" {
		entry(a.registrars, d.Registrar).add(d, sign)
	}
	if d.flags.has(fresh) {
		a.fresh += sign
	}
	if d.idle() {
		a.idle += sign
	}
	a.blame(d, sign, func(host registry.Name) *impact { return &entry(a.hosts, host).impact })
	a.blame(d, sign, a.providerImpact)
}

func (a *account) providerImpact(host registry.Name) *impact {
	h := entry(a.hosts, host)
	if h.provider == nil {
		h.provider = entry(a.providers, host.Provider())
	}
	return h.provider
}

// blame charges each lame link to its owner, as [registry.Impact] describes.
func (a *account) blame(d *domainRecord, sign int, owner func(host registry.Name) *impact) {
	a.blamed = a.blamed[:0]
	for i := range d.Links {
		if link := &d.Links[i]; link.State == registry.Lame {
			o := owner(link.Host)
			o.lameLinks += sign
			if !slices.Contains(a.blamed, o) {
				a.blamed = append(a.blamed, o)
			}
		}
	}
	if d.State == registry.Lame || d.State == registry.Partial && len(a.blamed) == 1 {
		for _, o := range a.blamed {
			o.mends += sign
		}
	}
}

// countAlike reports whether two states of a domain with the same hosts, zone
// and registrar count the same. After the first sweep, nearly all do.
func countAlike(a, b *domainRecord) bool {
	if a.State != b.State || a.flags.has(fresh) != b.flags.has(fresh) || a.Listed != b.Listed || !slices.Equal(a.Findings, b.Findings) {
		return false
	}
	for i := range a.Links {
		if x, y := &a.Links[i], &b.Links[i]; x.State != y.State || x.Reason != y.Reason {
			return false
		}
	}
	return true
}

// registrarTallies merges the spellings of each registrar, under its folded name.
func (a *account) registrarTallies() map[string]*registry.RegistrarTally {
	tallies := map[string]*registry.RegistrarTally{}
	for name, c := range a.registrars {
		if *c == (counts{}) {
			continue
		}
		t := entry(tallies, registry.FoldRegistrar(name))
		if change := c.tally(); change.DomainCount() > 0 && (t.Registrar == "" || name < t.Registrar) {
			t.Registrar = name
		}
		addTally(&t.Tally, c.tally())
	}
	return tallies
}
