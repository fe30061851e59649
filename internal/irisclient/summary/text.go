package summary

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/beevik/etree"
)

// Harmless makes one line of text that is safe to print on a terminal. It escapes control
// characters, also those that reorder text.
func Harmless(text string) string {
	return escapeControls(strings.Join(strings.Fields(text), " "), func(r rune) string {
		return strings.Trim(strconv.QuoteRuneToASCII(r), "'")
	})
}

// lineEnds does what any XML reader would.
var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// HarmlessXML writes such characters as references, which XML reads as the same.
func HarmlessXML(xml []byte) string {
	return escapeControls(lineEnds.Replace(string(xml)), func(r rune) string { return fmt.Sprintf("&#x%X;", r) })
}

func escapeControls(text string, escape func(rune) string) string {
	const joiners = "\u200c\u200d" // which Persian and Indic names need
	var out strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) || strings.ContainsRune("\t\n"+joiners, r) {
			out.WriteRune(r)
		} else {
			out.WriteString(escape(r))
		}
	}
	return out.String()
}

func text(e *etree.Element) string { return Harmless(e.Text()) }

func attribute(e *etree.Element, name string) string { return Harmless(e.SelectAttrValue(name, "")) }

var (
	wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])`)
	spellings = strings.NewReplacer(" date time", "", "ip v", "IPv", "ipv", "IPv", "e mail", "e-mail")
)

// label turns an element's name into words.
func label(name string) string {
	return Harmless(spellings.Replace(strings.ToLower(wordStart.ReplaceAllString(name, "$1 $2"))))
}

// join leaves out the parts that are empty.
func join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}

func bracket(text string) string {
	if text == "" {
		return ""
	}
	return "(" + text + ")"
}
