// Package search is the one search engine behind every registry type.
//
// A search is built from the methods of a [Session]. They check parameters and permissions
// at once, and return [Hits] that read the store only while the caller iterates. The
// session keeps the first error, and all its iterators then stop.
package search

import (
	"context"
	"fmt"
	"iter"
	"net/netip"

	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

// Store is what searches read. The package iris documents its methods.
type Store interface {
	Domain(registry.Name) (registry.Domain, bool, error)
	Host(registry.Name) (registry.Host, bool, error)
	Entity(registry.EntityKey) (*registry.Entity, bool, error)
	Postings(after registry.Posting, limit int) ([]registry.Posting, error)
	DomainNames(after registry.Name, limit int) ([]registry.Name, error)
	DomainNamesByHost(host, after registry.Name, limit int) ([]registry.Name, error)
	HostsByAddress(address netip.Addr, after registry.Cursor, limit int) (registry.Page[registry.Host], error)
}

// Hits are the entities that a search finds, perhaps more than once each. A hit
// on a domain or host may name one that does not exist.
type Hits = iter.Seq[registry.EntityKey]

// Code is an IRIS error code: the name of its element.
type Code string

// The codes of RFC 3981 section 4.2, and the two that the domain registries add.
const (
	InsufficientResources Code = "insufficientResources"
	InvalidName           Code = "invalidName"
	InvalidSearch         Code = "invalidSearch"
	QueryNotSupported     Code = "queryNotSupported"
	LimitExceeded         Code = "limitExceeded"
	NameNotFound          Code = "nameNotFound"
	PermissionDenied      Code = "permissionDenied"
	BagUnrecognized       Code = "bagUnrecognized"
	BagUnacceptable       Code = "bagUnacceptable"
	SearchTooWide         Code = "searchTooWide"
	LanguageNotSupported  Code = "languageNotSupported"
)

// Refusal says why a search was not made, or not finished.
type Refusal struct {
	Code        Code
	Explanation string
	Languages   []string // for LanguageNotSupported
	Cause       error    // a failure of the server's own, which the client is not shown
}

// The costs that count against a session's bound, in index entries.
const (
	seekCost = 5
	loadCost = 20
)

// cachedEntities bounds the entities kept between matching and showing them.
const cachedEntities = 256

// Session holds the state that the searches of one request share.
type Session struct {
	Context context.Context
	Store   Store
	Policy  registry.Policy
	Level   registry.AccessLevel
	MaxWork int // in index entries

	Authority    registry.Name // whose handles the client means
	AnyAuthority bool          // the client named none, so another's handle will do if Authority lacks it
	NoEntities   bool          // the store has none, so they need not be looked for

	Refusal *Refusal // the caller clears it between searches

	work       int
	cache      map[registry.EntityKey]*registry.Entity
	registries view.Registries
}

// Refuse ends the search and returns no hits. An earlier refusal is kept.
func (s *Session) Refuse(code Code, format string, args ...any) Hits {
	if s.Refusal == nil {
		s.Refusal = &Refusal{Code: code, Explanation: fmt.Sprintf(format, args...)}
	}
	return hitsOf()
}

// Failed reports whether err is not nil, and if so ends the search.
func (s *Session) Failed(err error) bool {
	if err != nil {
		s.Refusal = &Refusal{Code: InsufficientResources, Explanation: "The server cannot answer at present.", Cause: err}
	}
	return err != nil
}

// RequireListAccess returns hits if the client may list the registry's domains, and
// otherwise refuses the search.
func (s *Session) RequireListAccess(hits Hits) Hits {
	if !s.Policy.Lists.Includes(s.Level) {
		return s.Refuse(PermissionDenied, "This search lists domains, and needs %s access.", s.Policy.Lists)
	}
	return hits
}

// countWork counts work, and reports whether the search may go on.
func (s *Session) countWork(work int) bool {
	s.work += work
	if s.work > s.MaxWork {
		s.Refuse(SearchTooWide, "The search reached the bound on one request's work, %d index entries, so the answer may be incomplete.", s.MaxWork)
	}
	return s.Refusal == nil
}

// CountLoad counts the loading of an entity.
func (s *Session) CountLoad() { s.work += loadCost }

// Work returns what has been counted so far, in index entries.
func (s *Session) Work() int { return s.work }

// Entity returns what the client may see of an entity. The caller must not modify it.
func (s *Session) Entity(key registry.EntityKey) (*registry.Entity, bool, error) {
	if s.NoEntities {
		return nil, false, nil
	}
	if entity := s.cache[key]; entity != nil {
		s.CountLoad() // matching and showing it cost as much as reading it did
		return entity, true, nil
	}
	entity, found, err := s.Store.Entity(key)
	if !found || err != nil {
		return nil, false, err
	}
	s.CountLoad()
	entity = s.Policy.Disclose(s.Level, entity)
	if s.cache == nil || len(s.cache) == cachedEntities {
		s.cache = map[registry.EntityKey]*registry.Entity{}
	}
	s.cache[key] = entity
	return entity, true, nil
}
