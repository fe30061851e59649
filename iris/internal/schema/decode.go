package schema

import (
	"errors"

	"github.com/beevik/etree"

	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/iris/internal/xmlio"
	"github.com/lamewatch/lamewatch/registry"
)

// ReadResult reads a result or a <serializedReferral>, and gives it its key.
func (catalog Catalog) ReadResult(element *etree.Element) (*view.Result, *Error) {
	c, r := Codec{catalog: catalog}, new(view.Result)
	if xmlio.Is(element, CoreNamespace, "serializedReferral") {
		r.Key.Kind = registry.EntityReferral
		c.enter(element, func() {
			c.Required("source", func() { c.readLocation(r) })
			c.authority = "" // the source's authority says nothing of the target's
			c.referralTarget(r)
		})
	} else {
		result := c.resultSchema(element)
		if result == nil {
			return nil, &Error{element, "is not a result of any registry type served here"}
		}
		r.Key.Kind = result.Kind
		c.enter(element, func() {
			c.readLocation(r)
			result.Fields(&c, r)
		})
	}
	if c.failure != nil {
		return nil, c.failure
	}
	r.SetKey()
	return r, nil
}

func (c *Codec) resultSchema(element *etree.Element) *Result {
	if xmlio.Is(element, CoreNamespace, element.Tag) {
		return core.resultNamed(element.Tag)
	}
	c.registryType = c.catalog.Named(element.NamespaceURI())
	if c.registryType == nil {
		return nil
	}
	c.namespace = c.registryType.URN()
	return c.registryType.resultNamed(element.Tag)
}

func (c *Codec) readLocation(r *view.Result) {
	var registryType string
	c.locationAttrs(&c.authority, &registryType, &r.Identifier)
	r.Class = ParseClass(string(r.Class))
	if c.authority != "" {
		parse(c, "authority", c.authority, &r.Authority, authorityName)
	}
	if c.registryType == nil {
		c.registryType = c.catalog.Named(registryType)
		if c.registryType == nil {
			c.Check(false, "is of the registry type "+registryType+", which is not served here")
			return
		}
	}
	r.RegistryType = c.registryType.Name
}

func (c *Codec) readContinuation() *registry.Continuation {
	continuation := new(registry.Continuation)
	RequiredAttr(c, "authority", &continuation.Authority, Handle)
	Attr(c, "resolution", &continuation.Resolution, Handle)
	c.Check(len(c.unread) > 0, "lacks a query")
	if c.failure != nil {
		return continuation
	}
	element := c.unread[0]
	c.unread = c.unread[1:]
	_, query, err := c.catalog.ReadQuery(element)
	if err == nil {
		continuation.Query = *query
	} else if !errors.As(err, &c.failure) {
		c.failure = &Error{element, ErrUnknownQuery.Error()}
	}
	return continuation
}
