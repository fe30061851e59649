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
		evidence := []registry.Evidence{{Address: netip.AddrFrom4([4]byte{10, 0, byte(i), 1}), Code: registry.CodeAuthoritative}}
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
