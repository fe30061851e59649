package setup

import (
	"fmt"
	"net/netip"
	"os"

	"github.com/oschwald/maxminddb-golang/v2"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/registry"
)

// FindingPolicy returns what the operator has decided about findings.
func FindingPolicy(settings *config.Config) (policy *registry.FindingPolicy, err error) {
	given := &settings.Findings
	policy = &registry.FindingPolicy{Severities: given.Severity, OpenProviders: given.OpenProviders, RevivedAfter: given.RevivedAfterDays, OpenCases: caseKinds(settings)}
	if given.ASDatabase != "" {
		policy.ASOf, err = readASDatabase(string(given.ASDatabase))
	}
	return policy, keyError("findings.as_database", err)
}

// caseKinds returns the findings that open a case: only those that each sweep looks for
// again, so that nobody is written to about a fault that has long been repaired.
func caseKinds(settings *config.Config) (kinds registry.KindSet) {
	sweep := registry.Verdict{Deep: settings.Sweep.Deep, DNSSEC: settings.Sweep.DNSSEC}
	for _, kind := range registry.FindingKinds() {
		if settings.Notices.Findings && sweep.LookedFor(kind) {
			kinds |= registry.SetOfKinds(kind)
		}
	}
	return kinds
}

// readASDatabase reads the whole file, so that an update in place cannot harm a sweep.
func readASDatabase(path string) (func(netip.Addr) uint32, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	database, err := maxminddb.OpenBytes(data)
	if err != nil {
		return nil, fmt.Errorf("%s is not an MMDB file: %w", path, err)
	}
	systemOf := func(entry maxminddb.Result) (system uint32) {
		_ = entry.DecodePath(&system, "autonomous_system_number") // an address without one is just unknown
		return system
	}
	for entry := range database.Networks() {
		if systemOf(entry) != 0 {
			return func(address netip.Addr) uint32 { return systemOf(database.Lookup(address.Unmap())) }, nil
		}
	}
	return nil, fmt.Errorf("%s has no autonomous_system_number: give an ASN database", path)
}
