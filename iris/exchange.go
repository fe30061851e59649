package iris

import (
	"context"
	"slices"

	"github.com/beevik/etree"

	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/search"
	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

const (
	// usualResponseBytes is room for a domain with a few name servers.
	usualResponseBytes = 1280
	// maxResponseBytes is the size beyond which a response takes no more results.
	maxResponseBytes = 4 << 20
	// longestLookup is the most domains, hosts and number ranges in an answer that is not a list.
	longestLookup = 10
)

// exchange is one request and its response.
type exchange struct {
	*Service
	sources        []registry.Imported
	authority      registry.Name // in whose name the server answers
	askedAuthority registry.Name // what the client sent, which may be an address or a host name
	session        search.Session
	out            schema.Encoder
	checkOnly      bool // the client asks only whether its searches are allowed
}

func (s *Service) newExchange(ctx context.Context, level registry.AccessLevel) *exchange {
	return &exchange{
		Service: s,
		session: search.Session{Context: ctx, Store: s.store, Policy: s.config.Policy, Level: level, MaxWork: s.config.Limits.Work},
		out:     schema.Encoder{Catalog: s.catalog},
	}
}

// respond writes one result set for each search set, in order.
func (x *exchange) respond(request parsedRequest) []byte {
	x.out.Bytes = make([]byte, 0, usualResponseBytes)
	x.out.StartDocument("response")
	proceed := x.answerControl(request)
	for i, searchSet := range request.searchSets {
		x.session.Refusal = nil
		var a answer
		switch limit := x.config.Limits.SearchSets; {
		case !proceed:
		case i == limit:
			x.session.Refuse(search.LimitExceeded, "A request may hold %d search sets.", limit)
		case i > limit:
			x.session.Refusal = &search.Refusal{Code: search.LimitExceeded} // without the explanation, which would make the response larger than the request
		case x.responseIsFull():
			x.refuseAsFull()
		default:
			a = x.search(searchSet, request.entityName)
		}
		x.writeResultSet(a)
	}
	x.out.End("response")
	return x.out.Bytes
}

// answerControl writes the <reaction> to the request's control, if it has one. It reports
// whether to run the search sets.
func (x *exchange) answerControl(request parsedRequest) bool {
	reaction := "controlAccepted"
	switch {
	case request.control == noControl:
		return true
	case request.control == unknownControl:
		reaction = "controlUnrecognized"
	case len(request.searchSets) > x.config.Limits.SearchSets:
		reaction = "controlDisabled" // it holds for all the search sets or for none
	default:
		x.checkOnly = true
	}
	x.out.Start("reaction")
	x.out.Start("standardReaction")
	x.out.Start(reaction)
	x.out.End(reaction)
	x.out.End("standardReaction")
	x.out.End("reaction")
	return x.checkOnly
}

// answer is what one search set found. If the search was refused, the session says why.
type answer struct {
	registryType *schema.Type
	results      []*view.Result
	limits       bool // the result is iris/limits
}

// search runs the lookup or the query of one search set.
func (x *exchange) search(searchSet *etree.Element, entityName string) answer {
	children := searchSet.ChildElements()
	for _, child := range children {
		if !isCore(child, "bag") {
			continue
		}
		// A bag may never be ignored (RFC 3981 section 4.4).
		if len(child.ChildElements()) != 1 {
			x.session.Refuse(search.BagUnacceptable, "A bag holds exactly one element.")
		}
		x.session.Refuse(search.BagUnrecognized, "This server has issued no bags, and takes none.")
		return answer{}
	}
	switch {
	case len(children) != 1:
		x.session.Refuse(search.InvalidSearch, "A search set holds one lookup or one query.")
		return answer{}
	case isCore(children[0], "lookupEntity"):
		return x.lookup(children[0], entityName)
	}
	return x.query(children[0])
}

// refuseIfNoData keeps a server that has no data yet from saying that a name is free.
func (x *exchange) refuseIfNoData() {
	if !slices.ContainsFunc(x.sources, func(source registry.Imported) bool { return !source.Overlay }) {
		x.session.Refuse(search.InsufficientResources, "Nothing has been imported yet.")
	}
}

// loadResults turns hits into results, without duplicates and up to the limit.
func (x *exchange) loadResults(hits search.Hits) (results []*view.Result) {
	if x.session.Refusal != nil {
		return nil
	}
	seen, listed := map[registry.EntityKey]bool{}, 0
	for key := range hits {
		if seen[key] {
			continue
		}
		seen[key] = true
		result, err := x.loadResult(key)
		if x.session.Failed(err) {
			break
		}
		if result == nil || !x.catalog.CanShow(result) {
			continue
		}
		if leadsToDomains(key.Kind) {
			listed++
		}
		if listed > longestLookup && !x.config.Policy.Lists.Includes(x.session.Level) {
			x.session.Refuse(search.PermissionDenied, "An answer of more than %d results is a list, and needs %s access.", longestLookup, x.config.Policy.Lists)
			return nil
		}
		if limit := x.config.Limits.Results; len(results) == limit {
			x.session.Refuse(search.SearchTooWide, "There are more results than the %d that an answer may hold.", limit)
			break
		}
		results = append(results, result)
	}
	return results
}

// leadsToDomains reports whether a list of entities of a kind is as good as a list of
// domains: hosts lie in domains, and number ranges lead to reverse zones.
func leadsToDomains(kind registry.EntityKind) bool {
	return kind == registry.EntityDomain || kind == registry.EntityHost || kind == registry.EntityNetwork || kind == registry.EntityAutonomousSystem
}

// loadResult returns what the client may see under a key, or nil.
func (x *exchange) loadResult(key registry.EntityKey) (*view.Result, error) {
	entity, _, err := x.session.Entity(key)
	if err != nil {
		return nil, err
	}
	loader := view.Loader{Store: x.store, Registries: x.session.Registries, Policy: x.config.Policy, Level: x.session.Level}
	result, err := loader.Load(key, entity)
	if result != nil && entity == nil {
		x.session.CountLoad() // a zone's domain or host costs as much as a dump's
	}
	return result, err
}
