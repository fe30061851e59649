package schema

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

// RoleName is what a registry type calls a role, in results and in queries.
type RoleName struct {
	Name string
	Role registry.Role
}

// Roles walks the references in each of several roles.
func (c *Codec) Roles(r *view.Result, roles []RoleName) {
	for _, role := range roles {
		c.References(r, role.Name, role.Role)
	}
}

// References walks a result's references in one role.
func (c *Codec) References(r *view.Result, name string, role registry.Role) {
	c.ReferencesWith(r, name, role, false, nil)
}

// Reference walks a role in which there is room for one reference only.
func (c *Codec) Reference(r *view.Result, name string, role registry.Role) {
	c.ReferencesWith(r, name, role, true, nil)
}

// SeeAlso walks the references that nearly every result may end with.
func (c *Codec) SeeAlso(r *view.Result) { c.References(r, "iris:seeAlso", registry.RoleSeeAlso) }

// ReferencesWith walks references whose element may have attributes of its own.
// Writing notes each one in the result's Shown.
func (c *Codec) ReferencesWith(r *view.Result, name string, role registry.Role, single bool, attributes func(*registry.Reference)) {
	for i := 0; c.hasUnread(name) || !c.Reading() && i < len(r.References); i++ {
		if c.Reading() {
			i = len(r.References)
			r.References = append(r.References, registry.Reference{Role: role})
		}
		ref := &r.References[i]
		shown := c.Element(name, ref.Role == role, func() {
			if c.Reading() {
				c.readTarget(ref)
			} else {
				c.writeTarget(ref)
				r.Shown = append(r.Shown, ref)
			}
			if attributes != nil {
				attributes(ref)
			}
			c.Texts("iris:displayName", &ref.DisplayNames)
		})
		if shown && single {
			return
		}
	}
}

var classFormat = Format[registry.Class]{
	func(text string) (registry.Class, error) {
		text, err := entityName.Parse(text)
		return registry.Class(strings.ToLower(text)), err
	},
	func(class registry.Class) string { return string(class) },
}

// locationAttrs walks the attributes that say where an entity is found.
func (c *Codec) locationAttrs(authority, registryType *string, id *registry.Identifier) {
	RequiredAttr(c, "authority", authority, Handle)
	RequiredAttr(c, "registryType", registryType, URI)
	RequiredAttr(c, "entityClass", &id.Class, classFormat)
	RequiredAttr(c, "entityName", &id.Name, entityName)
}

// readTarget makes a reference within this server independent of its authority
// and, where it can, of its registry type, so that it holds in every view.
func (c *Codec) readTarget(ref *registry.Reference) {
	c.locationAttrs(&ref.Authority, &ref.RegistryType, &ref.Identifier)
	Attr(c, "resolution", &ref.Resolution, Handle)
	known := c.catalog.Named(ref.RegistryType)
	if known != nil {
		ref.RegistryType = known.Name
	}
	for _, a := range c.element.Attr {
		if a.Key == "referentType" {
			name := strings.TrimSpace(a.Value[strings.IndexByte(a.Value, ':')+1:])
			if c.referentType(known, name) != nil {
				ref.Referent = name
			}
		}
	}
	if ref.Authority == "" || strings.EqualFold(strings.TrimSuffix(ref.Authority, "."), strings.TrimSuffix(c.authority, ".")) {
		ref.Authority, ref.Resolution, ref.Class = "", "", ParseClass(string(ref.Class))
		if known == c.registryType {
			ref.RegistryType = ""
		}
	}
}

func (c *Codec) writeTarget(ref *registry.Reference) {
	authority, registryType, id := cmp.Or(ref.Authority, c.ownAuthority), ref.RegistryType, ref.Identifier
	var home *Type
	if registryType == "" {
		home = cmp.Or(c.catalog.WithClass(c.registryType, id.Class), c.registryType)
		registryType = home.Name
	} else {
		home = c.catalog.Named(registryType)
	}
	if home != nil && ref.Authority == "" {
		id.Class = home.className(id.Class)
	}

	// referentType is a QName, so its namespace must be in scope.
	switch t := c.referentType(home, ref.Referent); {
	case t == nil:
		c.out.Attr("iris:referentType", "ANY")
	case t == &core:
		c.out.Attr("iris:referentType", "iris:"+ref.Referent)
	case t == c.registryType && c.namespace != "":
		c.out.Attr("iris:referentType", ref.Referent)
	default:
		c.out.Attr("xmlns:"+t.Name, t.URN())
		c.out.Attr("iris:referentType", t.Name+":"+ref.Referent)
	}
	c.locationAttrs(&authority, &registryType, &id)
	Attr(c, "resolution", &ref.Resolution, Handle)
}

// referentType finds the type that defines a result element, if any does.
func (c *Codec) referentType(home *Type, element string) *Type {
	if slices.Contains(coreResults, element) {
		return &core
	}
	if home == nil {
		return nil
	}
	return c.catalog.first(home, func(t *Type) bool { return t.resultNamed(element) != nil })
}
