package xmlio

import (
	"strings"

	"github.com/beevik/etree"
)

func isSpace(r rune) bool { return r == ' ' || r == '\t' || r == '\n' || r == '\r' }

// Collapse trims text, and makes each run of XML's white space a single space.
func Collapse(text string) string {
	text = strings.TrimSpace(text)
	if !strings.ContainsFunc(text, isSpace) {
		return text
	}
	return strings.Join(strings.FieldsFunc(text, isSpace), " ")
}

// CollapseLines is [Collapse] for each line of text. It drops the empty ones.
func CollapseLines(text string) string {
	var lines []string
	for line := range strings.Lines(text) {
		line = Collapse(line)
		if line != "" {
			lines = append(lines, line)
		}
	}
	return strings.Join(lines, "\n")
}

// Text returns all the character data directly inside an element.
func Text(element *etree.Element) string {
	var text strings.Builder
	for _, child := range element.Child {
		if data, ok := child.(*etree.CharData); ok {
			text.WriteString(data.Data)
		}
	}
	return text.String()
}

// Attr returns the value of the attribute with this name and no prefix.
func Attr(element *etree.Element, name string) (value string, found bool) {
	for i := range element.Attr {
		if a := &element.Attr[i]; a.Key == name && a.Space == "" {
			return a.Value, true
		}
	}
	return "", false
}

// Is reports whether an element has this name in this namespace, whatever its prefix.
func Is(element *etree.Element, namespace, name string) bool {
	return element.Tag == name && strings.EqualFold(element.NamespaceURI(), namespace)
}
