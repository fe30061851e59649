package escrow

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/internal/textfile"
)

// All the namespaces of RFC 8909 and RFC 9022 begin with this.
const ietf = "urn:ietf:params:xml:ns:"

// Recognize reports whether head, the start of a text, is the start of a deposit or of a report on one.
func Recognize(head string) bool {
	root, err := newDocument("", strings.NewReader(head)).nextChild()
	return err == nil && root != nil && strings.HasPrefix(root.Name.Space, ietf+"rde")
}

// document reads XML of any size, one element at a time.
type document struct {
	file    string
	text    io.Reader
	decoder *xml.Decoder
	start   int64 // the offset at which the current element began
	failure error // of text
}

func newDocument(file string, text io.Reader) *document {
	d := &document{file: file, text: text}
	d.decoder = xml.NewDecoder(d)
	return d
}

var errTooLarge = fmt.Errorf("an object is larger than the limit of %d bytes", input.MaxLine)

// Read feeds the decoder, which would hold a text or a nesting of any size in memory.
func (d *document) Read(p []byte) (int, error) {
	if d.decoder.InputOffset()-d.start > input.MaxLine {
		return 0, errTooLarge
	}
	n, err := d.text.Read(p)
	d.failure = err
	return n, err
}

// nextChild returns the next start tag, or nil at the end of the element or document around it.
// The caller must read or skip the child before it asks for another.
func (d *document) nextChild() (*xml.StartElement, error) {
	for {
		d.start = d.decoder.InputOffset()
		token, err := d.decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil, nil
		}
		if err != nil {
			return nil, d.explain(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			return &token, nil
		case xml.EndElement:
			return nil, nil
		case xml.CharData:
			if text := bytes.TrimSpace(token); len(text) > 0 {
				return nil, d.errorf("the deposit has stray text: %.40q", text)
			}
		}
	}
}

// eachChild calls read for each child of the current element.
func (d *document) eachChild(read func(*xml.StartElement) error) error {
	for {
		child, err := d.nextChild()
		if child == nil {
			return err
		}
		if err := read(child); err != nil {
			return err
		}
	}
}

// decode reads the element that has just begun.
func decode[T any](d *document, element *xml.StartElement) (object T, _ error) {
	err := d.decoder.DecodeElement(&object, element)
	return object, d.explain(err)
}

func (d *document) skip() error { return d.explain(d.decoder.Skip()) }

func (d *document) line() int {
	line, _ := d.decoder.InputPos()
	return line
}

func (d *document) errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", d.file, d.line(), fmt.Errorf(format, args...))
}

// explain says where and why the decoder stopped.
func (d *document) explain(err error) error {
	syntax, isSyntax := errors.AsType[*xml.SyntaxError](err)
	switch {
	case err == nil:
		return nil
	case errors.Is(d.failure, textfile.ErrUnknownEncoding):
		return d.errorf("%w", input.ErrEncoding)
	case d.failure != nil && !errors.Is(d.failure, io.EOF):
		return fmt.Errorf("%s: %w", d.file, d.failure)
	case isSyntax && strings.HasPrefix(syntax.Msg, "unexpected EOF"):
		return d.errorf("%w: the deposit lacks its closing tag", input.ErrCutOff)
	case isSyntax:
		return d.errorf("the deposit is not well-formed XML: %s", input.Excerpt(syntax.Msg))
	}
	return d.errorf("%w", err)
}

func attribute(element *xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name == (xml.Name{Local: name}) {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

// token is a value of XML Schema's type token, around which blanks mean nothing.
type token string

func (t *token) UnmarshalText(text []byte) error {
	*t = token(bytes.TrimSpace(text))
	return nil
}
