package source_test

import (
	"testing"

	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/internal/testing/testenv"
	"github.com/lamewatch/lamewatch/registry"
)

func TestGovZone(t *testing.T) {
	domains, hosts, links := map[registry.Name]bool{}, map[registry.Name]bool{}, map[[2]registry.Name]bool{}
	result, err := source.Read(t.Context(), testenv.Shared(t, "data/gov-2026-08-22.zone"), source.Options{}, func(r registry.Record) error {
		if r.Kind == registry.RecordNS {
			domains[r.Owner], hosts[r.Host], links[[2]registry.Name{r.Owner, r.Host}] = true, true, true
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	if result.Zone != "gov" || len(domains) != 16536 || len(links) != 43949 || len(hosts) != 7389 {
		t.Errorf("zone %s with %d domains, %d links and %d hosts", result.Zone, len(domains), len(links), len(hosts))
	}
}
