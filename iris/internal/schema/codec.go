package schema

import (
	"fmt"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/lamewatch/lamewatch/iris/internal/xmlio"
	"github.com/lamewatch/lamewatch/registry"
)

// Codec walks the fields of one result or query, either reading them from an
// element or writing them. It writes in the order of the walk, which is the
// schema's, but reads children in any order.
//
// A name is in the namespace of the result or query, unless it starts with "iris:".
type Codec struct {
	catalog      Catalog
	registryType *Type
	namespace    string // empty for the core's
	authority    string // of the result; references to it are this server's own

	// Set when writing.
	out          *xmlio.Writer
	ownAuthority string // written in references to this server's entities

	// Set when reading.
	element  *etree.Element
	unread   []*etree.Element // children of element
	labelled bool             // the privacy labels of element have been read
	failure  *Error
}

// Error says what is wrong with an element.
type Error struct {
	Element *etree.Element
	Problem string
}

func (e *Error) Error() string { return fmt.Sprintf("<%.80s> %s", e.Element.Tag, e.Problem) }

// Reading reports whether the codec fills in fields, rather than writes them.
func (c *Codec) Reading() bool { return c.out == nil }

// Check records a problem with the element being read, unless ok.
func (c *Codec) Check(ok bool, problem string) {
	if !ok && c.Reading() && c.failure == nil {
		c.failure = &Error{c.element, problem}
	}
}

// Element walks an optional child, and reports whether it is there. The argument present
// is used only when writing.
func (c *Codec) Element(name string, present bool, content func()) bool {
	if c.Reading() {
		child := c.take(name)
		if child != nil {
			c.enter(child, content)
		}
		return child != nil
	}
	if present {
		if c.namespace == "" {
			name = strings.TrimPrefix(name, "iris:")
		}
		c.out.Start(name)
		content()
		c.out.End(name)
	}
	return present
}

// Required walks a child that must be there.
func (c *Codec) Required(name string, content func()) {
	if !c.Element(name, true, content) {
		c.Check(false, "lacks <"+name+">")
	}
}

// Flag walks an empty child that means true if it is there.
func (c *Codec) Flag(name string, set *bool) { *set = c.Element(name, *set, func() {}) }

// Choice walks one child out of several possible, whose name is kept in chosen.
func (c *Codec) Choice(chosen *string, names []string, content func()) {
	for _, name := range names {
		if c.Element(name, name == *chosen, func() { *chosen = name; content() }) {
			return
		}
	}
	c.Check(false, "lacks one of <"+strings.Join(names, ">, <")+">")
}

// Each walks the children of one name.
func Each[T any](c *Codec, name string, list *[]T, content func(*T)) {
	if !c.Reading() {
		for i := range *list {
			c.Element(name, true, func() { content(&(*list)[i]) })
		}
		return
	}
	for _, child := range c.takeAll(func(e *etree.Element) bool { return c.hasName(e, name) }) {
		var item T
		c.enter(child, func() { content(&item) })
		*list = append(*list, item)
	}
}

// EachOf walks the children that have any of these names. Each item keeps its own
// name where nameOf points.
func EachOf[T any](c *Codec, names []string, list *[]T, nameOf func(*T) *string, content func(*T)) {
	if !c.Reading() {
		for i := range *list {
			item := &(*list)[i]
			c.Element(*nameOf(item), slices.Contains(names, *nameOf(item)), func() { content(item) })
		}
		return
	}
	for _, child := range c.takeAll(func(e *etree.Element) bool { return slices.Contains(names, e.Tag) && c.hasName(e, e.Tag) }) {
		var item T
		*nameOf(&item) = child.Tag
		c.enter(child, func() { content(&item) })
		*list = append(*list, item)
	}
}

// Rename reads children that the prose or the examples of a specification call
// by another name than its schema does.
func (c *Codec) Rename(from, to string) {
	for _, child := range c.unread {
		if child.Tag == from {
			child.Tag = to
		}
	}
}

// maxChildren bounds an element's children, since finding each one by name takes linear
// time.
const maxChildren = 10_000

// enter reads an element. A child that content does not read is an error, so that no data
// is lost without a message.
func (c *Codec) enter(element *etree.Element, content func()) {
	parent, siblings, parentLabelled := c.element, c.unread, c.labelled
	c.element, c.unread, c.labelled = element, element.ChildElements(), false
	if len(c.unread) > maxChildren {
		c.Check(false, fmt.Sprintf("has more than %d children", maxChildren))
	} else {
		content()
	}
	if len(c.unread) > 0 && c.failure == nil {
		c.failure = &Error{c.unread[0], "is unknown in <" + element.Tag + ">, or one too many"}
	}
	if !c.labelled && len(element.Attr) > 0 {
		var labels registry.Labels
		c.Labels(&labels)
		c.Check(labels == registry.Labels{}, "has a privacy label, for which its schema has no place: it would be published")
	}
	c.element, c.unread, c.labelled = parent, siblings, parentLabelled
}

func (c *Codec) hasName(element *etree.Element, name string) bool {
	name, inCore := strings.CutPrefix(name, "iris:")
	if inCore || c.namespace == "" {
		return xmlio.Is(element, CoreNamespace, name)
	}
	return xmlio.Is(element, c.namespace, name)
}

// take removes the first unread child of a name and returns it, or returns nil.
func (c *Codec) take(name string) *etree.Element {
	for i, child := range c.unread {
		if c.hasName(child, name) {
			c.unread = slices.Delete(c.unread, i, i+1)
			return child
		}
	}
	return nil
}

func (c *Codec) takeAll(wanted func(*etree.Element) bool) (taken []*etree.Element) {
	c.unread = slices.DeleteFunc(c.unread, func(child *etree.Element) bool {
		if !wanted(child) {
			return false
		}
		taken = append(taken, child)
		return true
	})
	return taken
}
