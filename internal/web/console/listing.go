package console

import (
	"net/url"

	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

// listing is a page of a list, with the links that go with it.
type listing[T any] struct {
	Items       []T
	Filter      url.Values
	Filtered    bool
	First, Next string // empty on the first page, and on the last
	CSV         string
}

func listingOf[T any](r *site.Request, page registry.Page[T]) listing[T] {
	query := r.URL.Query()
	l := listing[T]{Items: page.Items, Filter: query}
	if query.Get("cursor") != "" {
		l.First = link(r.URL.Path, query, "cursor", "")
	}
	if page.Next != "" {
		l.Next = link(r.URL.Path, query, "cursor", string(page.Next))
	}
	query.Del("limit")
	l.CSV = link(r.URL.Path+".csv", query, "cursor", "")
	l.Filtered = l.CSV != r.URL.Path+".csv"
	return l
}

// option is one choice in a filter's menu.
type option struct {
	Value, Label string
	Selected     bool
}

// menu marks the chosen option. A choice that is none of them, as a typed URL may
// make, is added, so that sending the form again does not drop it.
func menu(chosen string, options ...option) []option {
	for i := range options {
		if options[i].Value == chosen {
			options[i].Selected = true
			return options
		}
	}
	return append(options, option{chosen, chosen, true})
}

func optionsOf[Kind interface{ String() string }](kinds []Kind, label func(Kind) string) []option {
	options := []option{{Label: "Any"}}
	for _, kind := range kinds {
		options = append(options, option{Value: kind.String(), Label: label(kind)})
	}
	return options
}

func stateOptions(states ...registry.State) []option { return optionsOf(states, registry.State.String) }
