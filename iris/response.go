package iris

import (
	"cmp"
	"slices"

	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/search"
	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

// writeResultSet writes an answer, its additional section, and the session's refusal if
// any.
func (x *exchange) writeResultSet(a answer) {
	x.out.Start("resultSet")
	x.out.Start("answer")
	if a.limits {
		x.out.OwnAuthority = string(x.authority)
		x.out.Limits(a.registryType, x.limits())
	}
	written := x.writeResults(a.registryType, a.results)
	x.out.End("answer")
	if written < len(a.results) {
		x.refuseAsFull()
	}

	// The additional section is optional, so an error while filling it is not reported.
	refusal := x.session.Refusal
	x.session.Refusal = nil
	if additional := x.referents(a.registryType, a.results[:written]); len(additional) > 0 && !x.responseIsFull() {
		x.out.Start("additional")
		x.writeResults(a.registryType, additional)
		x.out.End("additional")
	}
	if refusal != nil {
		x.writeRefusal(a.registryType, refusal)
	}
	x.out.End("resultSet")
}

func (x *exchange) responseIsFull() bool { return len(x.out.Bytes) >= maxResponseBytes }

func (x *exchange) refuseAsFull() {
	x.session.Refusal = nil // this refusal replaces any other
	x.session.Refuse(search.LimitExceeded, "The response is full, at %d bytes.", maxResponseBytes)
}

func (x *exchange) writeResults(t *schema.Type, results []*view.Result) (written int) {
	for ; written < len(results) && !x.responseIsFull(); written++ {
		x.out.OwnAuthority = string(x.authorityOf(results[written]))
		x.out.Result(t, x.out.OwnAuthority, results[written])
	}
	return written
}

// referents returns the entities of this server that an answer refers to. It leaves out
// domains, and the hosts that the answer already gives by name.
func (x *exchange) referents(t *schema.Type, answer []*view.Result) (additional []*view.Result) {
	type handle struct {
		registry.Identifier
		authority registry.Name
	}
	var seen map[handle]bool
	for _, result := range answer {
		for _, ref := range result.Shown {
			if ref.Authority != "" || seen[handle{ref.Identifier, result.Authority}] ||
				ref.Class == registry.ClassHostName || ref.Class == registry.ClassDomainName || ref.Class == registry.ClassDomainHandle {
				continue
			}
			home := cmp.Or(x.catalog.Named(ref.RegistryType), x.catalog.WithClass(t, ref.Class), t)
			if seen == nil {
				seen = map[handle]bool{}
			}
			seen[handle{ref.Identifier, result.Authority}] = true
			if home != t || len(additional) >= x.config.Limits.Results {
				continue // a client may not know the other registry type
			}
			for _, referent := range x.resolveAt(result.Authority, t, ref.Identifier) {
				// These are the reference's, so that the client can match the two.
				referent.Identifier, referent.Authority = ref.Identifier, result.Authority
				same := func(r *view.Result) bool { return r.Key == referent.Key && x.authorityOf(r) == x.authorityOf(referent) }
				if !isReferral(referent) && !slices.ContainsFunc(answer, same) && !slices.ContainsFunc(additional, same) {
					additional = append(additional, referent)
				}
			}
		}
	}
	return additional
}

// resolveAt resolves an identifier as if the client had asked an authority for it.
func (x *exchange) resolveAt(authority registry.Name, t *schema.Type, id registry.Identifier) []*view.Result {
	s := &x.session
	defer func(asked registry.Name, anyAuthority bool) { s.Authority, s.AnyAuthority = asked, anyAuthority }(s.Authority, s.AnyAuthority)
	s.Authority, s.AnyAuthority = authority, false
	return x.resolve(t, id)
}

func (x *exchange) writeRefusal(t *schema.Type, refusal *search.Refusal) {
	if refusal.Cause != nil && x.session.Context.Err() == nil {
		x.config.Logger.Error("cannot answer an IRIS search", "error", refusal.Cause)
	}
	code := refusal.Code
	ownCode := code == search.SearchTooWide || code == search.LanguageNotSupported
	if ownCode && !t.HasSearchCodes {
		code, ownCode = search.LimitExceeded, false
	}
	x.out.Start(string(code))
	explanation := "explanation"
	if ownCode {
		x.out.Attr("xmlns", t.URN())
		explanation = "iris:explanation"
	}
	if refusal.Explanation != "" {
		x.out.Start(explanation)
		x.out.Attr("language", "en")
		x.out.Text(refusal.Explanation)
		x.out.End(explanation)
	}
	for _, tag := range refusal.Languages {
		x.out.Leaf("unsupportedLanguage", tag)
	}
	x.out.End(string(code))
}
