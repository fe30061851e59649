package storage

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/lamewatch/lamewatch/registry"
)

// The prober takes a family without witnesses for one that does not work here.
func TestWitnessesOfBothFamilies(t *testing.T) {
	const providers = 3 * maxWitnesses
	var records []registry.Record
	var verdicts []registry.Verdict
	for i := range providers {
		domain, host := registry.Name(fmt.Sprintf("d%03d.test", i)), registry.Name(fmt.Sprintf("ns.p%d.example", i))
		evidence := []registry.Evidence{{Address: netip.AddrFrom4([4]byte{10, byte(i >> 8), byte(i), 1}), Code: registry.CodeAuthoritative}}
		if i == 0 || i == providers-1 {
			evidence = append(evidence, registry.Evidence{Address: netip.MustParseAddr(fmt.Sprintf("2001:db8:%d::1", i)), Code: registry.CodeAuthoritative})
		}
		records = append(records, ns(domain, host))
		verdicts = append(verdicts, registry.Verdict{Domain: domain, Checked: day(1), Links: []registry.LinkVerdict{registry.JudgeLink(host, evidence)}})
	}
	s := newStore(t)
	s.load(testZone, records...)
	check(t, s.Record(verdicts))
	byLength := map[int]int{}
	for _, w := range must(s.Witnesses()) {
		byLength[w.Address.BitLen()]++
	}
	equal(t, "witnesses by length of address", byLength, map[int]int{32: maxWitnesses, 128: 2})
}

func TestWitnessesAreAFairSample(t *testing.T) {
	const providers = 4 * maxWitnesses
	var records []registry.Record
	for i := range providers {
		for n := range 2 { // each provider has two networks, and shares one with the next
			host := registry.Name(fmt.Sprintf("ns%d.p%d.example", n, i))
			records = append(records, ns(registry.Name(fmt.Sprintf("z%03d.test", i)), host), glue(host, fmt.Sprintf("10.%d.%d.%d", (i+n)/256, (i+n)%256, n+1)))
		}
	}
	s := newStore(t)
	s.load(testZone, append(records, numbered(witnessSample, "crowded.example")...)...)
	s.sweep(day(1), nil)
	const firstOlder = "z192.test"
	for _, d := range allDomains(s.Store, registry.Filter{Prefix: "z"}, 0)[:providers/2] {
		check(t, s.Record(faults{}.judge(day(2), found(s.Delegation(d.Name)))))
	}

	older, networks, names := 0, map[netip.Prefix]bool{}, map[registry.Name]bool{}
	for _, w := range must(s.Witnesses()) {
		networks[registry.NetworkOf(w.Address)], names[w.Host.Provider()] = true, true
		if w.Domain >= firstOlder {
			older++
		}
	}
	equal(t, "networks and providers", [2]int{len(networks), len(names)}, [2]int{maxWitnesses, maxWitnesses})
	if older < maxWitnesses/5 || older > maxWitnesses*4/5 { // over six standard deviations
		t.Errorf("%d of %d witnesses come from the half that was checked earlier", older, maxWitnesses)
	}
}
