package registry

import "iter"

// Page is one part of a list. The work for a page is bounded, so it may be
// short or even empty before the list ends: only an empty Next marks the end.
type Page[T any] struct {
	Items []T
	Next  Cursor
}

// Cursor is a place in a list, as printable text. The empty Cursor is the start.
// In a list of domains or hosts it is the name after which the list goes on.
type Cursor string

// Pages follows a list from its start to its end, and yields the items of each page.
// An error is the last thing that it yields.
func Pages[T any](read func(after Cursor) (Page[T], error)) iter.Seq2[[]T, error] {
	return func(yield func([]T, error) bool) {
		var after Cursor
		for {
			page, err := read(after)
			if !yield(page.Items, err) || err != nil || page.Next == "" {
				return
			}
			after = page.Next
		}
	}
}
