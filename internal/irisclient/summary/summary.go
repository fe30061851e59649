// Package summary writes IRIS results for a person to read. It relies only on the
// structure that all registry types share, so it can also show types that it does not
// know.
package summary

import (
	"cmp"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/beevik/etree"

	"github.com/lamewatch/lamewatch/internal/irisclient"
)

// Write prints a response's results and referrals, with an empty line between
// them. Its error codes are for [Problem].
func Write(out io.Writer, response *irisclient.Response) error {
	var aligned strings.Builder
	table := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	for i, item := range slices.Concat(response.Results, response.Referrals, response.Additional) {
		if i > 0 {
			fmt.Fprintln(table)
		}
		title := join(" ", slices.Compact([]string{label(item.Tag), attribute(item, "entityName")})...)
		switch past := i - len(response.Results); {
		case past >= len(response.Referrals):
			title += " (referred to above)"
		case past >= 0:
			fmt.Fprintln(table, referral(item))
			continue
		}
		fmt.Fprintln(table, title)
		writeFields(table, item, "  ")
	}
	_ = table.Flush() // a Builder cannot fail
	_, err := io.WriteString(out, padding.ReplaceAllString(aligned.String(), "\n"))
	return err
}

// padding is what alignment leaves after a name that has no value.
var padding = regexp.MustCompile(` +\n`)

// Problem puts an error code into words, such as "name not found: shop.example". The name
// is the one that was looked up, if any.
func Problem(code *etree.Element, name string) string {
	var details []string
	if code.Tag == "nameNotFound" {
		details = append(details, Harmless(name))
	}
	for _, child := range code.ChildElements() {
		details = append(details, text(child))
	}
	return join(": ", label(code.Tag), join("; ", details...))
}

func referral(e *etree.Element) string {
	what := join(" ", attribute(e, "entityClass"), reference(e))
	if e.Tag == "searchContinuation" {
		what = "the rest of the search"
	}
	return "referral to " + cmp.Or(attribute(e, "authority"), "this server") + " for " + what
}

func writeFields(table io.Writer, parent *etree.Element, indent string) {
	row := func(name, value string) { fmt.Fprintf(table, "%s%s\t%s\n", indent, name, value) }
	for _, field := range parent.ChildElements() {
		name, children := label(field.Tag), field.ChildElements()
		switch {
		case field.SelectAttr("entityName") != nil:
			row(name, join("  ", reference(field), attributeNotes(field)))
		case field.Tag == "status" || field.Tag == "enhancedStatus" || field.Tag == "type" && len(children) > 0:
			for _, child := range children {
				row(strings.TrimPrefix(name, "enhanced "), status(child))
			}
		case field.Tag == "property":
			row(attribute(field, "name"), join("  ", text(field), attribute(field, "uri")))
		case len(children) > 0:
			row(name, attributeNotes(field))
			writeFields(table, field, indent+"  ")
		default:
			row(name, cmp.Or(join("  ", text(field), attributeNotes(field)), "yes"))
		}
	}
}

func reference(e *etree.Element) string {
	name := attribute(e, "entityName")
	if display := e.SelectElement("displayName"); display != nil && text(display) != name {
		return name + " (" + text(display) + ")"
	}
	return name
}

// status reads as "lame (queryRefused) since 2026-12-19T02:00:07Z: the evidence".
func status(e *etree.Element) string {
	var kinds, descriptions []string
	var since string
	for _, child := range e.ChildElements() {
		switch child.Tag {
		case "appliedDate":
			since = "since " + text(child)
		case "description":
			descriptions = append(descriptions, text(child))
		case "ticket":
			kinds = append(kinds, "ticket "+text(child))
		default:
			kinds = append(kinds, text(child))
		}
	}
	return join(": ", join(" ", label(e.Tag), bracket(join(", ", kinds...)), attributeNotes(e), since), join("; ", descriptions...))
}

// attributeNotes puts into words the attributes that matter to a reader.
func attributeNotes(e *etree.Element) string {
	var words []string
	for _, attr := range e.Attr {
		value := attribute(e, attr.FullKey())
		switch set := value == "true" || value == "1"; {
		case attr.Key == "lame":
			words = append(words, "lame: "+value)
		case attr.Key == "disposition":
			words = append(words, value)
		case attr.Key == "actor":
			words = append(words, "by the "+label(value))
		case attr.Key == "scope":
			words = append(words, "scope: "+value)
		case set && (attr.Key == "private" || attr.Key == "denied"):
			words = append(words, "withheld: "+attr.Key)
		case set && (attr.Key == "doNotRedistribute" || attr.Key == "specialAccess" || attr.Key == "hosting"):
			words = append(words, label(attr.Key))
		}
	}
	return bracket(join(", ", words...))
}
