package iris

import (
	"cmp"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/search"
	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/iris/internal/xmlio"
	"github.com/lamewatch/lamewatch/registry"
)

// lookup answers a <lookupEntity>. If entityName is not empty, it replaces the element's
// own: see [requestCache].
func (x *exchange) lookup(element *etree.Element, entityName string) answer {
	attribute := func(name string) string {
		value, found := xmlio.Attr(element, name)
		if !found {
			x.session.Refuse(search.InvalidSearch, "<lookupEntity> lacks the attribute %s.", name)
		}
		return xmlio.Collapse(value)
	}
	typeName := attribute("registryType")
	id := registry.Identifier{Class: schema.ParseClass(attribute("entityClass")), Name: cmp.Or(entityName, attribute("entityName"))}
	t := x.catalog.Named(typeName)
	a := answer{registryType: t}
	coreClass := id.Class == registry.ClassIRIS || id.Class == registry.ClassLocal
	switch {
	case t == nil:
		x.session.Refuse(search.QueryNotSupported, "The registry type %.80q is not served here.", typeName)
	case t.Classes[id.Class] == nil && x.catalog.WithClass(nil, id.Class) != nil:
		x.refuseClass(t, id.Class)
	case id.Name == "":
		x.session.Refuse(search.InvalidName, "The entity name is empty.")
	case x.checkOnly && !coreClass:
		// Anyone may look up, so there is nothing to check. The classes "iris" and "local" are
		// still answered, as in the RFC's example.
	case id.Class == registry.ClassIRIS && strings.EqualFold(id.Name, "limits"):
		a.limits = true
	default:
		if !coreClass {
			x.refuseIfNoData()
		}
		a.results = x.resolve(t, id)
		if len(a.results) == 0 {
			x.refuseAsMissing(t, id.Class, coreClass)
		}
	}
	if x.session.Refusal != nil && x.session.Refusal.Code != search.SearchTooWide {
		return answer{registryType: t}
	}
	return a
}

// refuseAsMissing says why a lookup found nothing.
func (x *exchange) refuseAsMissing(t *schema.Type, class registry.Class, coreClass bool) {
	switch {
	case !coreClass && t.Classes[class] == nil:
		x.refuseClass(t, class)
	case !coreClass && x.config.Incomplete != nil && x.config.Incomplete():
		x.session.Refuse(search.InsufficientResources, "Not every source has been imported yet.")
	default:
		x.session.Refuse(search.NameNotFound, "")
	}
}

func (x *exchange) refuseClass(t *schema.Type, class registry.Class) {
	x.session.Refuse(search.InvalidSearch, "%s has no entity class %.80q.", t.Name, class)
}

// resolve returns the entities that have an identifier. If there are none, it returns a
// referral, if there is one.
func (x *exchange) resolve(t *schema.Type, id registry.Identifier) []*view.Result {
	if own := x.builtInEntity(id); own != nil {
		return []*view.Result{own}
	}
	if find := t.Classes[id.Class]; find != nil {
		if results := x.loadResults(find(&x.session, id)); len(results) > 0 {
			return results
		}
	}
	// A dump may put an entity or a referral in any class (RFC 3981 section 5).
	id = view.Canonical(id)
	if results := x.loadResults(x.session.Identified(id)); len(results) > 0 {
		return results
	}
	results := x.loadResults(x.session.Referrals(id))
	if i := slices.IndexFunc(results, x.isForAuthority); i >= 0 {
		return results[i : i+1]
	}
	return results[:min(1, len(results))]
}

func isReferral(r *view.Result) bool { return r.Key.Kind == registry.EntityReferral }

func (x *exchange) isForAuthority(r *view.Result) bool { return r.Authority == x.authority }
