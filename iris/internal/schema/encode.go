package schema

import (
	"cmp"

	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/iris/internal/xmlio"
	"github.com/lamewatch/lamewatch/registry"
)

// Encoder writes a response or a serialization.
type Encoder struct {
	xmlio.Writer
	Catalog Catalog
	// OwnAuthority is written in references to this server's entities. A
	// serialization leaves it empty (RFC 3981 section 5).
	OwnAuthority string
}

// StartDocument opens the root element.
func (e *Encoder) StartDocument(root string) {
	e.Start(root)
	e.Attr("xmlns", CoreNamespace)
	e.Attr("xmlns:iris", CoreNamespace)
	e.Attr("xmlns:xsi", xsiNamespace)
}

func (e *Encoder) codec(t *Type) Codec {
	return Codec{catalog: e.Catalog, registryType: t, out: &e.Writer, ownAuthority: e.OwnAuthority}
}

// CanShow reports whether any registry type of the catalog can express a result.
func (catalog Catalog) CanShow(r *view.Result) bool {
	if r.Continuation != nil {
		return catalog.Named(r.Continuation.Query.RegistryType) != nil
	}
	return r.Key.Kind == registry.EntityReferral || core.resultFor(r) != nil || catalog.typeFor(nil, r) != nil
}

func (catalog Catalog) typeFor(preferred *Type, r *view.Result) *Type {
	return catalog.first(preferred, func(t *Type) bool { return t.resultFor(r) != nil })
}

// Result writes a result that the catalog can show: in the given registry type
// if that has an element for it, and otherwise in the first that has.
func (e *Encoder) Result(t *Type, authority string, r *view.Result) {
	c := e.codec(t)
	if r.Key.Kind == registry.EntityReferral {
		c.referralTarget(r)
		return
	}
	result := core.resultFor(r)
	if result == nil {
		c.registryType = e.Catalog.typeFor(t, r)
		result, c.namespace = c.registryType.resultFor(r), c.registryType.URN()
		if c.registryType.Adapt != nil {
			c.registryType.Adapt(r)
		}
	}
	e.Start(result.Element)
	Attr(&c, "xmlns", &c.namespace, Token)
	c.writeLocation(authority, r.Identifier)
	result.Fields(&c, r)
	e.End(result.Element)
}

func (c *Codec) writeLocation(authority string, id registry.Identifier) {
	id.Class = c.registryType.className(id.Class)
	c.locationAttrs(&authority, &c.registryType.Name, &id)
}

// SerializedReferral writes a referral together with the name that yields it.
func (e *Encoder) SerializedReferral(t *Type, r *view.Result) {
	c := e.codec(t)
	c.Required("serializedReferral", func() {
		c.Required("source", func() { c.writeLocation(string(r.Authority), r.Identifier) })
		c.referralTarget(r)
	})
}

// referralTarget walks the <entity> or <searchContinuation> that a referral leads to.
func (c *Codec) referralTarget(r *view.Result) {
	c.Reference(r, "entity", registry.RoleReferral)
	if len(r.References) > 0 {
		return
	}
	c.Required("searchContinuation", func() {
		if c.Reading() {
			r.Continuation = c.readContinuation()
			return
		}
		c.out.Attr("authority", cmp.Or(r.Continuation.Authority, c.ownAuthority))
		Attr(c, "resolution", &r.Continuation.Resolution, Handle)
		query := r.Continuation.Query
		t := c.catalog.Named(query.RegistryType)
		inner := Codec{catalog: c.catalog, registryType: t, namespace: t.URN(), out: c.out}
		inner.Required(query.Name, func() {
			c.out.Attr("xmlns", inner.namespace)
			t.Queries[query.Name].Fields(&inner, &query)
		})
	})
}

// Limits is the content of the <limits> result (RFC 3981 section 4.3.7.2).
type Limits struct {
	QueriesPerSecond uint32 // zero for no limit
	Restrictions     []registry.Text
	SeeAlso          []registry.Reference
}

// Limits writes the result iris/limits.
func (e *Encoder) Limits(t *Type, limits Limits) {
	c := e.codec(t)
	c.Required("limits", func() {
		c.writeLocation(e.OwnAuthority, registry.Identifier{Class: registry.ClassIRIS, Name: "limits"})
		c.Element("totalQueries", limits.QueriesPerSecond > 0, func() {
			Required(&c, "perSecond", &limits.QueriesPerSecond, Number(limits.QueriesPerSecond))
		})
		c.Required("otherRestrictions", func() { c.Texts("description", &limits.Restrictions) })
		c.SeeAlso(&view.Result{Entity: registry.Entity{References: limits.SeeAlso}})
	})
}
