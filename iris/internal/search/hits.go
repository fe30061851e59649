package search

import (
	"iter"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// hitsOf returns the hits given.
func hitsOf(keys ...registry.EntityKey) Hits { return slices.Values(keys) }

// Concat returns the hits of several searches in turn.
func Concat(searches ...Hits) Hits {
	return flatMap(slices.Values(searches), func(hits Hits) Hits { return hits })
}

// FirstNonEmpty returns the hits of the first search, or if it has none, of the second.
func FirstNonEmpty(first, second Hits) Hits {
	return func(yield func(registry.EntityKey) bool) {
		if found := slices.Collect(first); len(found) > 0 {
			hitsOf(found...)(yield)
		} else {
			second(yield)
		}
	}
}

// OfKind keeps the hits of some kinds.
func OfKind(hits Hits, kinds ...registry.EntityKind) Hits {
	return filter(hits, func(key registry.EntityKey) bool { return slices.Contains(kinds, key.Kind) })
}

// Where keeps the hits whose entity, as the client may see it, passes a test.
func (s *Session) Where(hits Hits, test func(*registry.Entity) bool) Hits {
	return s.follow(hits, func(e *registry.Entity) Hits {
		if test(e) {
			return hitsOf(e.Key)
		}
		return hitsOf()
	})
}

// follow loads the entity of each hit, and returns the hits that next finds from it.
func (s *Session) follow(hits Hits, next func(*registry.Entity) Hits) Hits {
	return flatMap(hits, func(key registry.EntityKey) Hits {
		entity, found, err := s.Entity(key)
		if s.Failed(err) || !found {
			return hitsOf()
		}
		return next(entity)
	})
}

func filter[T any](items iter.Seq[T], keep func(T) bool) iter.Seq[T] {
	return func(yield func(T) bool) {
		for item := range items {
			if keep(item) && !yield(item) {
				return
			}
		}
	}
}

func flatMap[From, To any](items iter.Seq[From], expand func(From) iter.Seq[To]) iter.Seq[To] {
	return func(yield func(To) bool) {
		for item := range items {
			for result := range expand(item) {
				if !yield(result) {
					return
				}
			}
		}
	}
}

func keysOf[T any](items iter.Seq[T], key func(T) registry.EntityKey) Hits {
	return func(yield func(registry.EntityKey) bool) {
		for item := range items {
			if !yield(key(item)) {
				return
			}
		}
	}
}

// Most scans end within a few entries, so pages start small.
const (
	firstPage   = 4
	largestPage = 1024
)

// scan reads an index a page at a time. It starts after a given entry, and stops at the
// first that is not within the range.
func scan[T any](s *Session, after T, page func(after T, limit int) ([]T, error), within func(T) bool) iter.Seq[T] {
	return func(yield func(T) bool) {
		last := after
		for limit := firstPage; s.countWork(seekCost) && !s.Failed(s.Context.Err()); limit = min(4*limit, largestPage) {
			entries, err := page(last, limit)
			if s.Failed(err) {
				return
			}
			for _, entry := range entries {
				if !within(entry) || !s.countWork(1) || !yield(entry) {
					return
				}
				last = entry
			}
			if len(entries) < limit {
				return
			}
		}
	}
}

// OrNotFound refuses the search if it turns out to have no hits.
func (s *Session) OrNotFound(hits Hits, explanation string) Hits {
	return FirstNonEmpty(hits, func(func(registry.EntityKey) bool) { s.Refuse(NameNotFound, "%s", explanation) })
}
