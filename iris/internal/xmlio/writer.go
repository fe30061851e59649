// Package xmlio reads and writes the XML of IRIS. It limits size and depth, refuses DTDs,
// and escapes all text.
package xmlio

import "unicode/utf8"

// Writer appends compact XML to a buffer. The caller balances the tags.
type Writer struct {
	Bytes   []byte
	tagOpen bool // the last start tag can still take attributes
}

// Start opens an element.
func (w *Writer) Start(name string) {
	w.closeTag()
	w.Bytes = append(append(w.Bytes, '<'), name...)
	w.tagOpen = true
}

// Attr adds an attribute to the element just started.
func (w *Writer) Attr(name, value string) {
	w.Bytes = append(append(append(w.Bytes, ' '), name...), '=', '"')
	w.Bytes = append(appendEscaped(w.Bytes, value, &attributeEscapes), '"')
}

// Text adds character data. What XML cannot carry becomes U+FFFD.
func (w *Writer) Text(text string) {
	w.closeTag()
	w.Bytes = appendEscaped(w.Bytes, text, &textEscapes)
}

// End closes an element.
func (w *Writer) End(name string) {
	if w.tagOpen {
		w.Bytes, w.tagOpen = append(w.Bytes, "/>"...), false
		return
	}
	w.Bytes = append(append(append(w.Bytes, "</"...), name...), '>')
}

// Leaf writes an element that holds only text.
func (w *Writer) Leaf(name, text string) {
	w.Start(name)
	w.Text(text)
	w.End(name)
}

// Newline breaks the line between two elements.
func (w *Writer) Newline() {
	w.closeTag()
	w.Bytes = append(w.Bytes, '\n')
}

func (w *Writer) closeTag() {
	if w.tagOpen {
		w.Bytes, w.tagOpen = append(w.Bytes, '>'), false
	}
}

const replacement = string(utf8.RuneError)

// escapeTable holds the replacement for each ASCII character that needs one.
type escapeTable [utf8.RuneSelf]string

var textEscapes, attributeEscapes = escapes(""), escapes("&quot;")

func escapes(quote string) (table escapeTable) {
	for c := range ' ' {
		table[c] = replacement
	}
	table['\t'], table['\n'], table['\r'] = "&#9;", "&#10;", "&#13;"
	table['<'], table['>'], table['&'], table['"'] = "&lt;", "&gt;", "&amp;", quote
	return table
}

func appendEscaped(out []byte, text string, table *escapeTable) []byte {
	copied := 0
	for i, r := range text {
		escape, width := "", 1
		switch {
		case r < utf8.RuneSelf:
			escape = table[r]
		case r == utf8.RuneError, r == 0xFFFE, r == 0xFFFF:
			escape = replacement
			_, width = utf8.DecodeRuneInString(text[i:])
		}
		if escape != "" {
			out = append(append(out, text[copied:i]...), escape...)
			copied = i + width
		}
	}
	return append(out, text[copied:]...)
}
