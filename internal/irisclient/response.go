package irisclient

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/beevik/etree"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/lamewatch/lamewatch/internal/irisclient/search"
)

// Response is a server's reply to one query.
type Response struct {
	XML        []byte // as it came, but in UTF-8
	Reaction   string // to a control, such as "controlAccepted"
	Results    []*etree.Element
	Referrals  []*etree.Element // <entity> and <searchContinuation>
	Additional []*etree.Element
	Errors     []*etree.Element // codes such as <nameNotFound>

	bags []*etree.Element
}

var utf16Declaration = regexp.MustCompile(`(?i)^<\?xml[^>]*UTF-16[^>]*>`)

// ParseResponse reads a <response> document in UTF-8 or UTF-16.
func ParseResponse(xml []byte) (*Response, error) {
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), xml)
	r := &Response{XML: utf16Declaration.ReplaceAll(text, nil)}
	document := etree.NewDocument()
	if err == nil {
		_, err = document.ReadFrom(bytes.NewReader(r.XML))
	}
	if err != nil {
		return nil, fmt.Errorf("read the response: %w", err)
	}
	if root := document.Root(); root == nil || !isCore(root, "response") || len(coreChildren(root, "resultSet")) == 0 {
		return nil, errors.New("the reply is not an IRIS response")
	}
	for _, child := range document.Root().ChildElements() {
		switch {
		case isCore(child, "resultSet"):
			r.addResultSet(child)
		case isCore(child, "bags"):
			r.bags = child.ChildElements()
		case isCore(child, "reaction"):
			for len(child.ChildElements()) > 0 { // the innermost element names it
				child = child.ChildElements()[0]
				r.Reaction = child.Tag
			}
		}
	}
	return r, nil
}

func (r *Response) addResultSet(set *etree.Element) {
	for _, child := range set.ChildElements() {
		switch {
		case isCore(child, "additional"):
			r.Additional = append(r.Additional, child.ChildElements()...)
		case !isCore(child, "answer"):
			r.Errors = append(r.Errors, child)
		default:
			for _, item := range child.ChildElements() {
				if isCore(item, "entity") || isCore(item, "searchContinuation") {
					r.Referrals = append(r.Referrals, item)
				} else {
					r.Results = append(r.Results, item)
				}
			}
		}
	}
}

// Has reports whether the response holds one of the error codes.
func (r *Response) Has(codes ...string) bool {
	return slices.ContainsFunc(r.Errors, func(e *etree.Element) bool { return slices.Contains(codes, e.Tag) })
}

func isCore(e *etree.Element, name string) bool {
	return e.Tag == name && e.NamespaceURI() == search.CoreURN
}

func coreChildren(e *etree.Element, name string) []*etree.Element {
	return slices.DeleteFunc(e.ChildElements(), func(child *etree.Element) bool { return !isCore(child, name) })
}

func attribute(e *etree.Element, name string) string {
	return strings.Join(strings.Fields(e.SelectAttrValue(name, "")), " ")
}
