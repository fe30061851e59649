// Package schema describes a registry type: its results, its queries and its
// entity classes. Each result and query is described once, as a function that
// walks its fields with a [Codec], and that one function both reads and writes it.
package schema

import (
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/iris/internal/search"
	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

// The namespaces that every document declares.
const (
	urnPrefix     = "urn:ietf:params:xml:ns:"
	CoreNamespace = urnPrefix + "iris1"
	xsiNamespace  = "http://www.w3.org/2001/XMLSchema-instance"
)

// Type is a registry type.
type Type struct {
	Name    string // abbreviated, as "dreg2"
	Results []Result
	Queries map[string]Query
	Classes map[registry.Class]Lookup

	// OrganizationClass is how the type spells [registry.ClassOrganization].
	OrganizationClass registry.Class
	// HasSearchCodes says that the type has <searchTooWide> and <languageNotSupported>.
	HasSearchCodes bool
	// Adapt, if set, restates in the type's own terms what it has no field for.
	Adapt func(*view.Result)
}

// Result describes one result element.
type Result struct {
	Element string
	Kind    registry.EntityKind
	Fields  func(*Codec, *view.Result)
	Accepts func(*view.Result) bool // set where two elements share a kind
}

// Query describes one query element. Plan checks parameters and permissions at once, but
// reads the store only while the caller iterates over its hits.
type Query struct {
	Fields func(*Codec, *registry.Query)
	Plan   func(*search.Session, *registry.Query) search.Hits
}

// Lookup finds what one name of an entity class stands for.
type Lookup func(*search.Session, registry.Identifier) search.Hits

// URN returns the type's identifier, which is also its XML namespace.
func (t *Type) URN() string { return urnPrefix + t.Name }

func (t *Type) resultNamed(element string) *Result {
	for i := range t.Results {
		if t.Results[i].Element == element {
			return &t.Results[i]
		}
	}
	return nil
}

func (t *Type) resultFor(r *view.Result) *Result {
	for i := range t.Results {
		if s := &t.Results[i]; s.Kind == r.Key.Kind && (s.Accepts == nil || s.Accepts(r)) {
			return s
		}
	}
	return nil
}

// Sealed is a registry type as the public packages return it. Their callers cannot reach
// its fields, so those may change between releases.
type Sealed struct{ t *Type }

// Seal hides a type's fields.
func Seal(t *Type) Sealed { return Sealed{t} }

// NewCatalog returns a catalog of these types, in this order.
func NewCatalog(types ...Sealed) Catalog {
	catalog := make(Catalog, len(types))
	for i, sealed := range types {
		catalog[i] = sealed.t
	}
	return catalog
}

// Catalog is a set of registry types. The earlier is preferred for what the
// type in use cannot express.
type Catalog []*Type

// Named finds a type by its URN or its abbreviation, in any case.
func (c Catalog) Named(identifier string) *Type {
	name := Abbreviate(identifier)
	return c.first(nil, func(t *Type) bool { return t.Name == name })
}

// WithClass finds a type that defines an entity class, preferably the one given.
func (c Catalog) WithClass(preferred *Type, class registry.Class) *Type {
	return c.first(preferred, func(t *Type) bool { return t.Classes[class] != nil })
}

func (c Catalog) first(preferred *Type, accepts func(*Type) bool) *Type {
	if preferred != nil && accepts(preferred) {
		return preferred
	}
	if i := slices.IndexFunc(c, accepts); i >= 0 {
		return c[i]
	}
	return nil
}

// Abbreviate returns a registry type's identifier in its short form (RFC 3981 section 4.3.2).
func Abbreviate(identifier string) string {
	return strings.TrimPrefix(strings.ToLower(identifier), urnPrefix)
}

// ParseClass reads an entity class in any case, and in any of its spellings.
func ParseClass(text string) registry.Class {
	text = strings.ToLower(text)
	if text == "org-handle" || text == "organization-id" {
		return registry.ClassOrganization
	}
	return registry.Class(text)
}

func (t *Type) className(class registry.Class) registry.Class {
	if class == registry.ClassOrganization && t.OrganizationClass != "" {
		return t.OrganizationClass
	}
	return class
}
