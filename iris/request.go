package iris

import (
	"fmt"
	"strings"

	"github.com/beevik/etree"

	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/xmlio"
)

// control is what a request asks for in its <control> (RFC 3981 section 4.3.8).
type control uint8

const (
	noControl control = iota
	onlyCheckPermissions
	unknownControl
)

// parsedRequest is a request whose outer elements are valid. An error inside a search set
// is reported later, in that search set's result set.
type parsedRequest struct {
	control    control
	searchSets []*etree.Element
	entityName string // if set, it replaces the placeholder in the only lookup
}

func parseRequest(document []byte) (parsedRequest, error) {
	var request parsedRequest
	root, err := xmlio.Parse(document)
	if err != nil {
		return request, fmt.Errorf("%w: %w", ErrBadRequest, err)
	}
	if !isCore(root, "request") {
		namespace := root.NamespaceURI()
		if root.Tag == "request" && strings.TrimRight(namespace, "0123456789") == strings.TrimSuffix(schema.CoreNamespace, "1") {
			return request, fmt.Errorf("%w: %.80s", ErrOtherVersion, namespace)
		}
		return request, fmt.Errorf("%w: its root is not <request> of %s", ErrBadRequest, schema.CoreNamespace)
	}
	for child := range root.ChildElementsSeq() {
		switch {
		case isCore(child, "searchSet"):
			request.searchSets = append(request.searchSets, child)
		case isCore(child, "control") && request.control == noControl:
			request.control = unknownControl
			if asked := child.ChildElements(); len(asked) == 1 && isCore(asked[0], "onlyCheckPermissions") {
				request.control = onlyCheckPermissions
			}
		default:
			return request, fmt.Errorf("%w: <%.80s> is unknown in <request>, or one too many", ErrBadRequest, child.Tag)
		}
	}
	if len(request.searchSets) == 0 {
		return request, fmt.Errorf("%w: it has no <searchSet>", ErrBadRequest)
	}
	return request, nil
}

func isCore(element *etree.Element, name string) bool {
	return xmlio.Is(element, schema.CoreNamespace, name)
}
