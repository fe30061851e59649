package alerttest

import (
	"context"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

// Looks stands in for the parent and the resolvers: every last look has the same result.
func Looks(store *storage.Store, result cases.LookResult) notice.LookFunc {
	return func(_ context.Context, names []registry.Name) (map[registry.Name]notice.Looked, error) {
		looked := map[registry.Name]notice.Looked{}
		for _, name := range names {
			open, err := store.Case(name)
			if err != nil {
				return nil, err
			}
			looked[name] = notice.Looked{Hosts: open.Hosts, Result: result}
		}
		return looked, nil
	}
}
