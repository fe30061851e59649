package iris

import (
	"errors"
	"slices"
	"strings"

	"github.com/beevik/etree"
	"golang.org/x/text/language"

	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/search"
)

// query answers any search but a lookup.
func (x *exchange) query(element *etree.Element) answer {
	t, q, err := x.catalog.ReadQuery(element)
	a := answer{registryType: t}
	if err != nil {
		code := search.InvalidSearch
		if errors.Is(err, schema.ErrUnknownQuery) {
			code = search.QueryNotSupported
		}
		x.session.Refuse(code, "%v.", err)
		return a
	}
	hits := t.Queries[q.Name].Plan(&x.session, q)

	// A registry type without <languageNotSupported> treats languages only as hints.
	if unsupported := slices.DeleteFunc(q.Languages, x.supportsLanguage); len(unsupported) > 0 && t.HasSearchCodes && x.session.Refusal == nil {
		x.session.Refusal = &search.Refusal{Code: search.LanguageNotSupported, Languages: unsupported}
	}
	if !x.checkOnly {
		x.refuseIfNoData()
		a.results = x.loadResults(hits)
	}
	return a
}

// supportsLanguage reports whether a search may ask for a language. "de" covers "de-CH".
func (s *Service) supportsLanguage(tag string) bool {
	primary, _, _ := strings.Cut(tag, "-")
	if len(s.config.Languages) == 0 {
		_, err := language.ParseBase(primary)
		return err == nil
	}
	return slices.ContainsFunc(s.config.Languages, func(supported string) bool {
		return strings.EqualFold(supported, tag) || strings.EqualFold(supported, primary)
	})
}
