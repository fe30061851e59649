package iris

import (
	"cmp"
	"context"
	"log/slog"
	"net/netip"

	"golang.org/x/time/rate"

	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/registry"
)

// Store is the data that a [Service] answers from. A *storage.Store is one. It
// must be safe for concurrent use.
type Store interface {
	// Sources lists what was imported, in the order of first import. Each request calls it.
	Sources() []registry.Imported

	// These three report whether there is such a thing.
	Domain(registry.Name) (registry.Domain, bool, error)
	Host(registry.Name) (registry.Host, bool, error)
	Entity(registry.EntityKey) (*registry.Entity, bool, error)

	// These three return the entries after a given one, which need not exist. They return
	// fewer than limit only at the end. Names come in bytewise order. Postings all have the
	// same field as after, and come in the order of [registry.Posting.Compare].
	Postings(after registry.Posting, limit int) ([]registry.Posting, error)
	DomainNames(after registry.Name, limit int) ([]registry.Name, error)
	DomainNamesByHost(host, after registry.Name, limit int) ([]registry.Name, error)

	// HostsByAddress pages through the hosts that have an address, as glue or as found.
	HostsByAddress(address netip.Addr, after registry.Cursor, limit int) (registry.Page[registry.Host], error)
}

// RegistryType is a view of the data, with results and queries of its own. The
// Type function of each registry type's package returns one.
type RegistryType = schema.Sealed

// Config describes a [Service]. The zero Config is safe for a public server.
type Config struct {
	// Authority is the service's own name. It defaults to that of the first source.
	Authority registry.Name
	// HostNames are the names at which clients reach the server.
	HostNames []registry.Name

	// Operator, Emails and Phones appear in iris/id, in place of what a dump gave.
	Operator       string
	Emails, Phones []string
	// Notices are English texts by name, such as terms of use. Each is looked up in
	// the class "local", and iris/id and iris/limits refer to them all.
	Notices map[string]string

	Policy registry.Policy
	// Languages are those that a search may ask for. Empty means all that exist.
	Languages []string

	// Incomplete, if set, reports whether the store still lacks one of its sources. A name
	// that is not found then gets insufficientResources, since it may not be free.
	Incomplete func() bool

	Limits          Limits
	TransportLimits TransportLimits // published in iris/limits; the transports enforce them

	Logger *slog.Logger // for failures of the store; nil discards them
}

// Limits bounds the work of one request. A zero takes its value from [DefaultLimits].
type Limits struct {
	SearchSets int // in one request
	Results    int // in one answer, and again in its additional section
	// Work is the index entries that one request may read; loading an entity counts
	// as 20. The wide searches of all forgeable clients share as much each second.
	Work int
}

// DefaultLimits returns limits that suit a public server.
func DefaultLimits() Limits { return Limits{SearchSets: 100, Results: 200, Work: 250_000} }

// Service answers IRIS requests. It is safe for concurrent use.
type Service struct {
	store    Store
	config   Config
	catalog  schema.Catalog
	requests requestCache

	sharedBudget *rate.Limiter // of work, for all clients whose addresses may be forged
}

// NewService returns a service for some registry types. What one of them cannot
// express is given in the first that can.
func NewService(store Store, config Config, types ...RegistryType) *Service {
	limits, defaults := &config.Limits, DefaultLimits()
	limits.SearchSets = cmp.Or(max(limits.SearchSets, 0), defaults.SearchSets)
	limits.Results = cmp.Or(max(limits.Results, 0), defaults.Results)
	limits.Work = cmp.Or(max(limits.Work, 0), defaults.Work)
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	return &Service{store: store, config: config, catalog: schema.NewCatalog(types...),
		sharedBudget: rate.NewLimiter(rate.Limit(limits.Work), limits.Work)}
}

// RegistryTypes lists the URNs of the registry types served.
func (s *Service) RegistryTypes() []string {
	urns := make([]string, len(s.catalog))
	for i, t := range s.catalog {
		urns[i] = t.URN()
	}
	return urns
}

// Serve answers one request, as [Handler] describes.
func (s *Service) Serve(ctx context.Context, request Request) ([]byte, error) {
	x := s.newExchange(ctx, request.Client.Level)
	if err := x.setAuthority(request.Authority); err != nil {
		return nil, err
	}
	parsed, err := s.requests.parse(request.XML)
	if err != nil {
		return nil, err
	}
	if request.Client.Forgeable {
		return x.respondWithinBudget(parsed)
	}
	return x.respond(parsed), nil
}
