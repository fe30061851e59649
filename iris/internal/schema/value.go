package schema

import (
	"fmt"

	"github.com/lamewatch/lamewatch/iris/internal/xmlio"
	"github.com/lamewatch/lamewatch/registry"
)

// Value walks the text of the current element.
func Value[T any](c *Codec, value *T, format Format[T]) {
	if c.Reading() {
		parse(c, "", xmlio.Text(c.element), value, format)
	} else {
		c.out.Text(format.Print(*value))
	}
}

func parse[T any](c *Codec, attribute, text string, value *T, format Format[T]) {
	var err error
	*value, err = format.Parse(text)
	if err != nil {
		if attribute != "" {
			attribute += "="
		}
		c.Check(false, fmt.Sprintf("has %s%.80q: %v", attribute, xmlio.Collapse(text), err))
	}
}

// isBlank reports whether the element being read has no text.
func (c *Codec) isBlank() bool { return c.Reading() && xmlio.Collapse(xmlio.Text(c.element)) == "" }

// Required walks a child that holds a value.
func Required[T any](c *Codec, name string, value *T, format Format[T]) {
	c.Required(name, func() { Value(c, value, format) })
}

// Optional walks a child that is absent or empty when its value is zero.
func Optional[T comparable](c *Codec, name string, value *T, format Format[T]) {
	var zero T
	c.Element(name, *value != zero, func() {
		if !c.isBlank() {
			Value(c, value, format)
		}
	})
}

// Repeated walks any number of children that each hold a value.
func Repeated[T any](c *Codec, name string, values *[]T, format Format[T]) {
	Each(c, name, values, func(value *T) { Value(c, value, format) })
}

// Attr walks an attribute that is absent when its value is zero. Attributes are
// walked before the element's content.
func Attr[T comparable](c *Codec, name string, value *T, format Format[T]) {
	var zero T
	if c.Reading() {
		if text, found := xmlio.Attr(c.element, name); found {
			parse(c, name, text, value, format)
		}
	} else if *value != zero {
		c.out.Attr(name, format.Print(*value))
	}
}

// RequiredAttr walks an attribute that must be there.
func RequiredAttr[T any](c *Codec, name string, value *T, format Format[T]) {
	if !c.Reading() {
		c.out.Attr(name, format.Print(*value))
	} else if text, found := xmlio.Attr(c.element, name); found {
		parse(c, name, text, value, format)
	} else {
		c.Check(false, "lacks the attribute "+name)
	}
}

// Labels walks the privacy labels of the current element.
func (c *Codec) Labels(labels *registry.Labels) {
	c.labelled = true
	Attr(c, "private", &labels.Private, Boolean)
	Attr(c, "denied", &labels.Denied, Boolean)
	Attr(c, "doNotRedistribute", &labels.DoNotRedistribute, Boolean)
	Attr(c, "specialAccess", &labels.SpecialAccess, Boolean)
}

// Labelled walks an optional child with privacy labels, which is nil when it is withheld.
func Labelled[T comparable](c *Codec, name string, field *registry.Labelled[T], format Format[T]) {
	var zero T
	c.Element(name, field.Value != zero || field.Withheld(), func() {
		c.Labels(&field.Labels)
		switch {
		case !c.Reading() && field.Value == zero:
			c.out.Attr("xsi:nil", "true")
		case !c.isBlank():
			Value(c, &field.Value, format)
		}
	})
}

// LabelledList walks any number of children with privacy labels.
func LabelledList(c *Codec, name string, fields *[]registry.Labelled[string]) {
	walkList(c, name, fields, func(field *registry.Labelled[string]) { Labelled(c, name, field, Token) })
}

// Phones walks <phone> children that hold only a number.
func (c *Codec) Phones(phones *[]registry.Phone) {
	walkList(c, "phone", phones, func(phone *registry.Phone) { Labelled(c, "phone", &phone.Number, Token) })
}

// PlainList walks labelled values in a registry type that has no labels, where
// what is withheld is left out.
func PlainList(c *Codec, name string, fields *[]registry.Labelled[string]) {
	walkList(c, name, fields, func(field *registry.Labelled[string]) { Optional(c, name, &field.Value, Token) })
}

// walkList is [Each] for items that walk their own element, and may leave it out.
func walkList[T any](c *Codec, name string, list *[]T, walk func(*T)) {
	for i := 0; c.hasUnread(name) || !c.Reading() && i < len(*list); i++ {
		if c.Reading() {
			*list = append(*list, *new(T))
		}
		walk(&(*list)[i])
	}
}

func (c *Codec) hasUnread(name string) bool {
	for _, child := range c.unread {
		if c.hasName(child, name) {
			return true
		}
	}
	return false
}

// Texts walks children that each hold text in some language.
func (c *Codec) Texts(name string, texts *[]registry.Text) { Each(c, name, texts, c.text) }

func (c *Codec) text(text *registry.Text) {
	RequiredAttr(c, "language", &text.Language, Language)
	Value(c, &text.Value, Prose)
}

// Scoped walks an optional child that holds a word and the authority that defines it.
func (c *Codec) Scoped(name string, value *registry.ScopedValue) {
	c.Element(name, *value != registry.ScopedValue{}, func() { c.ScopedContent(value) })
}

// ScopedContent walks the current element as [Codec.Scoped] walks a child.
func (c *Codec) ScopedContent(value *registry.ScopedValue) {
	RequiredAttr(c, "authority", &value.Authority, Token)
	Value(c, &value.Value, Token)
}
