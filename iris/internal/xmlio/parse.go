package xmlio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/beevik/etree"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
)

// MaxDepth is how deep elements may nest. IRIS itself needs eight levels.
const MaxDepth = 32

const byteOrderMark = "\uFEFF"

var (
	errDTD     = errors.New("it has a document type declaration, and no DTD is processed")
	errTooDeep = fmt.Errorf("its elements nest more than %d deep", MaxDepth)
	errEmpty   = errors.New("it holds no XML element")
	errOutside = errors.New("it has content outside its root element")
)

// Parse reads a whole document, in UTF-8, UTF-16 or an encoding that it declares,
// and returns its root.
func Parse(document []byte) (*etree.Element, error) {
	document, err := withoutUTF16(document)
	if err != nil {
		return nil, err
	}
	doc := etree.NewDocument()
	doc.ReadSettings = etree.ReadSettings{MaxDepth: MaxDepth, CharsetReader: transcode}
	err = doc.ReadFromBytes(bytes.TrimPrefix(document, []byte(byteOrderMark)))
	switch {
	case hasDirective(&doc.Element): // before err, which would only name an entity that the DTD defines
		return nil, errDTD
	case errors.Is(err, etree.ErrMaxDepth):
		return nil, errTooDeep
	case errors.Is(err, etree.ErrXML):
		return nil, errors.New("its tags do not match")
	case err != nil:
		return nil, err
	}
	root := doc.Root()
	if root == nil {
		return nil, errEmpty
	}
	for _, token := range doc.Child {
		element, isElement := token.(*etree.Element)
		data, isData := token.(*etree.CharData)
		if isElement && element != root || isData && !data.IsWhitespace() {
			return nil, errOutside
		}
	}
	return root, nil
}

// withoutUTF16 transcodes UTF-16, which it knows as in appendix F of XML 1.0.
func withoutUTF16(document []byte) ([]byte, error) {
	switch string(document[:min(2, len(document))]) {
	case "\xfe\xff", "\x00<":
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Bytes(document)
	case "\xff\xfe", "<\x00":
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Bytes(document)
	}
	return document, nil
}

func transcode(charset string, input io.Reader) (io.Reader, error) {
	if strings.HasPrefix(strings.ToUpper(charset), "UTF-16") {
		return input, nil // the declaration was readable, so this is done already
	}
	encoding, err := ianaindex.IANA.Encoding(charset)
	if err != nil || encoding == nil {
		return nil, errors.New("the encoding is not supported")
	}
	return encoding.NewDecoder().Reader(input), nil
}

func hasDirective(element *etree.Element) bool {
	for _, token := range element.Child {
		child, isElement := token.(*etree.Element)
		if _, isDirective := token.(*etree.Directive); isDirective || isElement && hasDirective(child) {
			return true
		}
	}
	return false
}
