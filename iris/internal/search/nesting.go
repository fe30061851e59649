package search

import (
	"iter"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// The specificities of RFC 4698 section 4.
const (
	ExactMatch           = "exact-match"
	AllLessSpecific      = "all-less-specific"
	OneLevelLessSpecific = "one-level-less-specific"
	AllMoreSpecific      = "all-more-specific"
	OneLevelMoreSpecific = "one-level-more-specific"
)

// spanEntry is a network or an autonomous system, as an index knows it.
type spanEntry struct {
	registry.Span
	key registry.EntityKey
}

// spanEntryOf reads a posting whose value ends with a span, each end of which has this width.
func spanEntryOf(p registry.Posting, width int) spanEntry {
	ends := p.Value[len(p.Value)-2*width:]
	return spanEntry{registry.Span{First: ends[:width], Last: ends[width:]}, p.Key}
}

// Nested finds the networks or autonomous systems that contain a span or lie within it, as
// specificity says. Those equal to it count only for an exact match, or if equivalents is
// set.
func (s *Session) Nested(span registry.Span, specificity string, equivalents bool) Hits {
	if span.First > span.Last {
		return s.Refuse(InvalidSearch, "The range ends before it starts.")
	}
	counts := func(x spanEntry) bool { return equivalents || x.Span != span }
	var found iter.Seq[spanEntry]
	switch specificity {
	case AllLessSpecific:
		found = filter(s.containing(span), counts)
	case OneLevelLessSpecific:
		found = innermost(filter(s.containing(span), counts))
	case AllMoreSpecific:
		found = filter(s.startingIn(span.First, span), func(x spanEntry) bool { return span.Contains(x.Span) && counts(x) })
	case OneLevelMoreSpecific:
		found = s.outermost(span, func(x spanEntry) bool { return span.Contains(x.Span) && counts(x) })
	default:
		return keysOf(s.withPrefix(registry.TermSpan, span.First+span.Last), postingKey)
	}
	return keysOf(found, func(x spanEntry) registry.EntityKey { return x.key })
}

// containing finds the spans that contain the given one. The [registry.Span.Stem] of each
// is a prefix of its stem, so it reads one short range of the index for each digit.
func (s *Session) containing(span registry.Span) iter.Seq[spanEntry] {
	return func(yield func(spanEntry) bool) {
		stem := span.Stem()
		for length := 1; length <= len(stem); length++ {
			for p := range s.withPrefix(registry.TermSpanStem, stem[:length]+"/") {
				if x := spanEntryOf(p, len(span.First)); x.Contains(span) && !yield(x) {
					return
				}
			}
		}
	}
}

// innermost keeps the spans that contain no smaller one of the set, which is small.
func innermost(spans iter.Seq[spanEntry]) iter.Seq[spanEntry] {
	return func(yield func(spanEntry) bool) {
		all := slices.Collect(spans)
		for _, x := range all {
			if !slices.ContainsFunc(all, func(y spanEntry) bool { return x.Contains(y.Span) && x.Span != y.Span }) && !yield(x) {
				return
			}
		}
	}
}

// startingIn finds the spans from an index value on that start no later than a
// span ends, ordered by their starts and then by their ends.
func (s *Session) startingIn(from string, span registry.Span) iter.Seq[spanEntry] {
	return func(yield func(spanEntry) bool) {
		start := registry.Posting{Term: registry.Term{Field: registry.TermSpan, Value: from}}
		for p := range scan(s, start, s.Store.Postings, func(p registry.Posting) bool { return p.Value < valueAfter(span.Last) }) {
			if !yield(spanEntryOf(p, len(span.First))) {
				return
			}
		}
	}
}

// valueAfter returns an index value beyond all the spans that start at a point.
func valueAfter(point string) string { return point + "~" }

// outermost finds the wanted spans that no other contains. It skips the inside of each,
// and assumes, as RFC 4698 does, that spans do not partly overlap.
func (s *Session) outermost(span registry.Span, wanted func(spanEntry) bool) iter.Seq[spanEntry] {
	return func(yield func(spanEntry) bool) {
		for from := span.First; ; {
			widest := widestOfFirst(filter(s.startingIn(from, span), wanted))
			if len(widest) == 0 || s.Refusal != nil {
				return
			}
			for _, x := range widest {
				if !yield(x) {
					return
				}
			}
			from = valueAfter(widest[0].Last)
		}
	}
}

// widestOfFirst returns the widest of the spans that start where the first does.
func widestOfFirst(ordered iter.Seq[spanEntry]) (widest []spanEntry) {
	for x := range ordered {
		if len(widest) > 0 && x.First != widest[0].First {
			break
		}
		if len(widest) > 0 && x.Last != widest[0].Last {
			widest = widest[:0]
		}
		widest = append(widest, x)
	}
	return widest
}

// Relatives finds the parents or children of networks, or all their ancestors or descendants.
func (s *Session) Relatives(networks Hits, specificity string) Hits {
	step := s.children
	if specificity == AllLessSpecific || specificity == OneLevelLessSpecific {
		step = s.parents
	}
	all := specificity == AllLessSpecific || specificity == AllMoreSpecific
	return func(yield func(registry.EntityKey) bool) {
		queue := slices.Collect(networks)
		seen := map[registry.EntityKey]bool{}
		for _, key := range queue {
			seen[key] = true
		}
		for ; len(queue) > 0; queue = queue[1:] {
			for key := range OfKind(s.follow(hitsOf(queue[0]), step), registry.EntityNetwork) {
				if seen[key] {
					continue
				}
				seen[key] = true
				if !yield(key) {
					return
				}
				if all {
					queue = append(queue, key)
				}
			}
		}
	}
}

// declaresParent reports whether the registry says which parent a network has, if
// any. Where it does not, the ranges decide.
func declaresParent(e *registry.Entity) bool {
	return e.Network.NoParent || slices.ContainsFunc(e.References, func(r registry.Reference) bool { return r.Role == registry.RoleParent })
}

func (s *Session) parents(e *registry.Entity) Hits {
	if declaresParent(e) {
		return s.referents(e, registry.RoleParent)
	}
	return s.Nested(e.Network.Span(), OneLevelLessSpecific, false)
}

func (s *Session) children(e *registry.Entity) Hits {
	return Concat(s.Referring(hitsOf(e.Key), []registry.Role{registry.RoleParent}, registry.EntityNetwork),
		s.Where(s.Nested(e.Network.Span(), OneLevelMoreSpecific, false), func(child *registry.Entity) bool { return !declaresParent(child) }))
}
