package storage_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

// Import a zone, sweep it, and list what is faulty.
func Example() {
	check := func(err error) {
		if err != nil {
			panic(err)
		}
	}
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer os.RemoveAll(dir)
	store, err := storage.Open(filepath.Join(dir, "lamewatch.db"), storage.Options{})
	check(err)
	defer store.Close()

	imp := store.BeginImport()
	defer imp.Close()
	check(imp.Add(registry.Record{Kind: registry.RecordNS, Owner: "shop.test", Host: "ns.dead.example"}))
	check(imp.Add(registry.Record{Kind: registry.RecordNS, Owner: "bank.test", Host: "ns.good.example"}))
	changes, err := imp.Commit(ctx, registry.Source{Zone: "test"}, storage.ImportOptions{})
	check(err)
	fmt.Println(changes.Added, "added")

	sweep, err := store.BeginSweep(time.Now())
	check(err)
	defer sweep.Close()
	for {
		page, err := sweep.Next(ctx)
		check(err)
		if len(page) == 0 {
			break
		}
		check(sweep.Record(probe(page)))
	}
	check(sweep.Finish(time.Now()))

	faulty, err := store.Domains(registry.Filter{LameLink: true}, "", 10)
	check(err)
	for _, domain := range faulty.Items {
		fmt.Println(domain.Name, domain.State, domain.Reason)
	}
	check(store.Verify(ctx))
	// Output:
	// 2 added
	// shop.test lame queryTimeout
}

// probe stands in for a prober.
func probe(page []registry.Delegation) (verdicts []registry.Verdict) {
	codes := map[registry.Name]registry.Code{"ns.good.example": registry.CodeAuthoritative, "ns.dead.example": registry.CodeTimeout}
	for _, delegation := range page {
		verdict := registry.Verdict{Domain: delegation.Name, Checked: time.Now()}
		for _, server := range delegation.NameServers {
			verdict.Links = append(verdict.Links, registry.JudgeLink(server.Host, []registry.Evidence{{Code: codes[server.Host]}}))
		}
		verdicts = append(verdicts, verdict)
	}
	return verdicts
}
