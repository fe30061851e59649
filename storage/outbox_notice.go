package storage

import (
	"maps"
	"slices"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/registry"
)

// Notices returns what has been sent about a domain's present fault, one for each address.
func (s *Store) Notices(name registry.Name) (notices []registry.Notice, _ error) {
	open, err := s.Case(name)
	for _, w := range open.Warnings {
		if w.Sent > 0 {
			notices = append(notices, registry.Notice{
				Domain: name, Address: w.Address, Since: open.Domain.Since, Day: w.PolicyDay, Count: w.Sent, First: w.First, Last: w.Last,
			})
		}
	}
	return notices, err
}

// RecordNotices adds, in one transaction, notices to the cases of their domains. Each
// replaces the one for its address, and one about an earlier fault is ignored. The
// domains are rechecked often for a while, since a fix is now likely.
func (s *Store) RecordNotices(notices []registry.Notice) error {
	byDomain := map[registry.Name][]registry.Notice{}
	for _, notice := range notices {
		byDomain[notice.Domain] = append(byDomain[notice.Domain], notice)
	}
	return s.UpdateCases(slices.Collect(maps.Keys(byDomain)), func(open *cases.Open) error {
		for _, notice := range byDomain[open.Domain.Name] {
			if notice.Since.IsZero() || notice.Since.Equal(open.Domain.Since) {
				open.AddSent(notice, open.Seen.Days+1) // today's check may be yet to come
			}
		}
		return nil
	})
}

// PruneNotices does nothing.
//
// Deprecated: notices end with their case, which is pruned with the history.
func (s *Store) PruneNotices() error { return nil }
