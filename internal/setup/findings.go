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
	policy = &registry.FindingPolicy{Severities: given.Severity, OpenProviders: given.OpenProviders}
	if given.ASDatabase != "" {
		policy.ASOf, err = readASDatabase(string(given.ASDatabase))
	}
	return policy, keyError("findings.as_database", err)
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
