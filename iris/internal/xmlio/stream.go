package xmlio

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"

	"github.com/beevik/etree"
)

// MaxElementBytes is the most that a [Stream] reads for one child of the root.
const MaxElementBytes = 1 << 20

var errTooBig = fmt.Errorf("it has an element of more than %d bytes", MaxElementBytes)

// SyntaxError says why a document cannot be read any further.
type SyntaxError struct {
	Line int
	Err  error
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }

// Stream reads a UTF-8 document of any size, one child of its root at a time.
// Its errors are a [*SyntaxError], or else come from the reader.
type Stream struct {
	Root *etree.Element

	input   limitedReader
	decoder *xml.Decoder
	current *etree.Element
	lines   map[*etree.Element]int
}

// NewStream reads as far as the root's start tag.
func NewStream(r io.Reader) (*Stream, error) {
	s := &Stream{input: limitedReader{Reader: bufio.NewReaderSize(r, 64<<10)}, lines: map[*etree.Element]int{}}
	s.decoder = xml.NewDecoder(&s.input)
	s.decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	token, err := s.nextTag()
	if errors.Is(err, io.EOF) {
		return nil, s.syntaxError(errEmpty)
	}
	if err != nil {
		return nil, err
	}
	start, ok := token.(xml.StartElement)
	if !ok {
		return nil, s.syntaxError(errOutside)
	}
	s.Root = s.element(start)
	return s, nil
}

// Next returns the root's next child, which is valid until the next call, or
// io.EOF once the document has ended properly.
func (s *Stream) Next() (*etree.Element, error) {
	if s.current != nil {
		s.Root.RemoveChild(s.current)
		clear(s.lines)
	}
	token, err := s.nextTag()
	if err != nil {
		return nil, s.unexpectedEOF(err)
	}
	start, _ := token.(xml.StartElement)
	if end, ok := token.(xml.EndElement); ok {
		if err := s.checkEnd(s.Root, end); err != nil {
			return nil, err
		}
		_, err = s.nextTag()
		if err == nil {
			err = s.syntaxError(errOutside)
		}
		return nil, err
	}
	s.current = s.element(start)
	s.Root.AddChild(s.current) // for the namespaces that the root declares
	if err := s.readChildren(s.current, 2); err != nil {
		return nil, err
	}
	return s.current, nil
}

// Line returns the line on which the current child, or an element in it, starts.
func (s *Stream) Line(element *etree.Element) int { return s.lines[element] }

// nextTag skips to a start or end tag, and resets the limit on bytes.
func (s *Stream) nextTag() (xml.Token, error) {
	for {
		s.input.left = MaxElementBytes
		token, err := s.token()
		if err != nil {
			return nil, err
		}
		switch token := token.(type) {
		case xml.StartElement, xml.EndElement:
			return token, nil
		case xml.CharData:
			if text := bytes.TrimSpace(bytes.TrimPrefix(token, []byte(byteOrderMark))); len(text) > 0 {
				return nil, s.syntaxError(fmt.Errorf("it has stray text: %.40q", text))
			}
		}
	}
}

func (s *Stream) readChildren(parent *etree.Element, depth int) error {
	if depth > MaxDepth {
		return s.syntaxError(errTooDeep)
	}
	for {
		token, err := s.token()
		if err != nil {
			return s.unexpectedEOF(err)
		}
		switch token := token.(type) {
		case xml.CharData:
			parent.CreateText(string(token))
		case xml.EndElement:
			return s.checkEnd(parent, token)
		case xml.StartElement:
			child := s.element(token)
			parent.AddChild(child)
			if err := s.readChildren(child, depth+1); err != nil {
				return err
			}
		}
	}
}

func (s *Stream) token() (xml.Token, error) {
	token, err := s.decoder.RawToken()
	if _, isDirective := token.(xml.Directive); isDirective {
		return nil, s.syntaxError(errDTD)
	}
	syntax, isSyntax := errors.AsType[*xml.SyntaxError](err)
	switch {
	case err == nil, errors.Is(err, io.EOF):
		return token, err
	case s.input.failure != nil:
		return nil, s.input.failure
	case isSyntax && s.input.ended:
		return nil, s.syntaxError(errCutOff)
	case isSyntax:
		return nil, s.syntaxError(errors.New("it is not well-formed XML: " + syntax.Msg))
	}
	return nil, s.syntaxError(err)
}

func (s *Stream) element(start xml.StartElement) *etree.Element {
	element := &etree.Element{Space: start.Name.Space, Tag: start.Name.Local, Attr: make([]etree.Attr, len(start.Attr))}
	for i, a := range start.Attr {
		element.Attr[i] = etree.Attr{Space: a.Name.Space, Key: a.Name.Local, Value: a.Value}
	}
	s.lines[element], _ = s.decoder.InputPos()
	return element
}

func (s *Stream) checkEnd(element *etree.Element, end xml.EndElement) error {
	if element.Space != end.Name.Space || element.Tag != end.Name.Local {
		return s.syntaxError(fmt.Errorf("<%.80s> is closed by </%.80s>", element.Tag, end.Name.Local))
	}
	return nil
}

var errCutOff = errors.New("it is cut off before its closing tag")

func (s *Stream) unexpectedEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return s.syntaxError(errCutOff)
	}
	return err
}

func (s *Stream) syntaxError(err error) error {
	line, _ := s.decoder.InputPos()
	return &SyntaxError{Line: line, Err: err}
}

// limitedReader bounds how much the decoder can read, and records why its input stopped.
type limitedReader struct {
	*bufio.Reader
	left    int
	ended   bool
	failure error
}

func (r *limitedReader) ReadByte() (byte, error) {
	r.left--
	if r.left < 0 {
		return 0, errTooBig
	}
	b, err := r.Reader.ReadByte()
	if err != nil {
		r.ended = errors.Is(err, io.EOF)
		if !r.ended {
			r.failure = err
		}
	}
	return b, err
}
