// Package dump reads and writes whole registries as IRIS serializations (RFC 3981
// section 5) of dreg2, dreg1, dchk1 and areg1. Both stream, in bounded memory.
package dump

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/beevik/etree"

	"github.com/lamewatch/lamewatch/iris/areg1"
	"github.com/lamewatch/lamewatch/iris/dchk1"
	"github.com/lamewatch/lamewatch/iris/dreg1"
	"github.com/lamewatch/lamewatch/iris/dreg2"
	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/iris/internal/xmlio"
	"github.com/lamewatch/lamewatch/registry"
)

// maxAuthorities bounds the authorities that one dump speaks for.
const maxAuthorities = 10_000

func allTypes() schema.Catalog {
	return schema.NewCatalog(dreg2.Type(), dreg1.Type(), dchk1.Type(), areg1.Type())
}

// Options adjusts [Read].
type Options struct {
	// SkipBad, if set, is called for each result that cannot be read, which is then left out.
	// An error in the document as a whole always ends the reading.
	SkipBad func(*Error)
	// Unresolved, if set, is told of each domain that refers to a name server by a
	// handle that no host in the dump has. Such a domain is given as
	// [registry.RecordListed], without name servers, so that its parent is asked.
	Unresolved func(domain registry.Name, handle string)
	// TempDir is the folder for a large dump's temporary file. Empty means the system's.
	TempDir string
	// Authority is that of the results that name none, until one does.
	Authority registry.Name
}

// Summary is what is known of a dump once it has been read.
type Summary struct {
	Authority registry.Name // that of its first result to name one
}

// Error is something wrong in a dump, with its line.
type Error struct {
	Line int
	Err  error
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }

func (e *Error) Unwrap() error { return e.Err }

// Read reads a dump in UTF-8, whatever encoding it declares. It hands add every
// entity, and the records that make up the delegations: those of the domains, and
// of the reverse zones of networks that list name servers.
//
// An error in the dump is an [*Error]. Use the records only if Read succeeds.
func Read(input io.Reader, add func(registry.Record) error, options Options) (Summary, error) {
	r := reader{catalog: allTypes(), options: options, joiner: newJoiner(options, add),
		authorities: map[registry.Name]*registry.Entity{}, hasEntities: map[registry.Name]bool{}}
	defer r.joiner.close()
	err := r.readAll(input)
	if syntax, ok := errors.AsType[*xmlio.SyntaxError](err); ok {
		err = &Error{syntax.Line, fmt.Errorf("not a whole IRIS dump: %w", syntax.Err)}
	}
	if err == nil {
		err = r.finish()
	}
	if err != nil {
		return Summary{}, err
	}
	return Summary{Authority: cmp.Or(r.authority, r.referralAuthority)}, nil
}

// reader is the state of one [Read].
type reader struct {
	catalog schema.Catalog
	options Options
	joiner  *joiner

	authority, referralAuthority registry.Name
	authorities                  map[registry.Name]*registry.Entity // each with its identification, if any
	hasEntities                  map[registry.Name]bool
}

func (r *reader) readAll(input io.Reader) error {
	stream, err := xmlio.NewStream(input)
	if err != nil {
		return err
	}
	rootLine := stream.Line(stream.Root)
	if !xmlio.Is(stream.Root, schema.CoreNamespace, "serialization") {
		return &xmlio.SyntaxError{Line: rootLine,
			Err: fmt.Errorf("its root is <%.80s>, not <serialization> of %s", stream.Root.Tag, schema.CoreNamespace)}
	}
	for results := 0; ; {
		element, err := stream.Next()
		switch {
		case errors.Is(err, io.EOF) && results == 0:
			return &xmlio.SyntaxError{Line: rootLine, Err: errors.New("it holds no results")}
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case xmlio.Is(element, schema.CoreNamespace, "limits"):
			continue // they describe the server that wrote the dump
		}
		result, bad := r.catalog.ReadResult(element)
		if bad != nil {
			located := &Error{stream.Line(bad.Element), withResultName(element, bad)}
			if r.options.SkipBad == nil {
				return located
			}
			r.options.SkipBad(located)
			continue
		}
		results++
		if len(r.authorities) > maxAuthorities {
			return &Error{stream.Line(element), fmt.Errorf("the dump names more than %d authorities", maxAuthorities)}
		}
		if err := r.addResult(result); err != nil {
			return err
		}
	}
}

// withResultName adds the result's name to an error. The line is not enough, since a dump
// may be all on one line.
func withResultName(result *etree.Element, bad *schema.Error) error {
	if name, found := xmlio.Attr(result, "entityName"); found {
		return fmt.Errorf("%.80s %.255q: %w", result.Tag, xmlio.Collapse(name), bad)
	}
	return bad
}

func (r *reader) addResult(result *view.Result) error {
	switch result.Key.Kind {
	case registry.EntityService:
		r.addService(result)
		return nil
	case registry.EntityReferral:
		r.referralAuthority = cmp.Or(r.referralAuthority, result.Authority)
		r.addAuthority(result.Authority)
		return r.joiner.emit(registry.Record{Kind: registry.RecordEntity, Entity: &result.Entity})
	default:
	}
	result.Authority = cmp.Or(result.Authority, r.authority, r.options.Authority)
	r.authority = cmp.Or(r.authority, result.Authority)
	r.addAuthority(result.Authority)
	dumped := result.TakeVerdict()
	if err := r.joiner.addResult(result, dumped); err != nil {
		return err
	}
	if dumped.Exported != nil && dumped.Exported.NoEntity && result.SaysOnlyWhatAZoneDoes() {
		return nil
	}
	r.hasEntities[result.Authority] = true
	return r.joiner.emit(registry.Record{Kind: registry.RecordEntity, Entity: &result.Entity})
}

func (r *reader) addService(result *view.Result) {
	r.authority = cmp.Or(r.authority, result.Authority)
	r.addAuthority(result.Authority)
	for _, authority := range result.Service.Authorities {
		r.addAuthority(authority)
		r.authority = cmp.Or(r.authority, authority)
	}
	result.Authority = cmp.Or(result.Authority, r.authority)
	if result.Authority != "" {
		r.authorities[result.Authority] = &result.Entity
	}
}

func (r *reader) addAuthority(authority registry.Name) {
	if _, known := r.authorities[authority]; !known && authority != "" {
		r.authorities[authority] = nil
	}
}

// finish emits the service identifications, and then the delegations. The dump's own
// identification lists every authority in the dump, which is how the server learns to
// answer for them.
func (r *reader) finish() error {
	names := slices.Sorted(maps.Keys(r.authorities))
	var services []*registry.Entity
	for _, name := range names {
		service := r.authorities[name]
		if name == cmp.Or(r.authority, r.referralAuthority) {
			service = cmp.Or(service, &registry.Entity{Authority: name})
			service.Service.Authorities = names
		}
		if service == nil {
			continue
		}
		service.Key, service.Identifier = registry.EntityKey{Kind: registry.EntityService, ID: string(name)}, view.ServiceID
		if len(service.Service.Authorities) == 0 {
			service.Service.Authorities = []registry.Name{name}
		}
		service.Service.Aliases = slices.DeleteFunc(slices.Clone(service.Service.Authorities), func(a registry.Name) bool { return r.hasEntities[a] })
		services = append(services, service)
		if err := r.joiner.emit(registry.Record{Kind: registry.RecordEntity, Entity: service}); err != nil {
			return err
		}
	}
	return r.joiner.finish(names, view.NewRegistries(services))
}
