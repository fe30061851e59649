package iris

import (
	"bytes"
	"slices"
	"sync"

	"github.com/lamewatch/lamewatch/iris/internal/xmlio"
)

// requestForms remembers parsed requests with their entity name left blank. A
// client's lookups differ in nothing else, and parsing is half of their cost.
type requestForms struct {
	mu     sync.RWMutex
	parsed map[string]parsedRequest // by the document with blankName in place; never modified
}

const (
	maxForms     = 64
	maxFormBytes = 1024
	blankName    = "form-blank"
)

var nameAttribute = []byte("entityName=")

// parse gives what [parseRequest] would.
func (f *requestForms) parse(document []byte) (parsedRequest, error) {
	before, name, after, found := cutName(document)
	if !found {
		return parseRequest(document)
	}
	var buffer [maxFormBytes + len(blankName)]byte
	key := append(append(append(buffer[:0], before...), blankName...), after...)

	f.mu.RLock()
	form, known := f.parsed[string(key)]
	f.mu.RUnlock()
	if !known {
		var err error
		form, err = parseRequest(slices.Clone(key))
		if err != nil || !isForm(form) {
			return parseRequest(document)
		}
		f.remember(string(key), form)
	}
	form.entityName = string(name)
	return form, nil
}

func (f *requestForms) remember(key string, form parsedRequest) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.parsed == nil || len(f.parsed) == maxForms {
		f.parsed = map[string]parsedRequest{}
	}
	f.parsed[key] = form
}

// cutName splits a short document around its only entity name, if that has no
// character that could mean anything to XML.
func cutName(document []byte) (before, name, after []byte, found bool) {
	if len(document) > maxFormBytes || bytes.Count(document, nameAttribute) != 1 {
		return nil, nil, nil, false
	}
	start := min(bytes.Index(document, nameAttribute)+len(nameAttribute)+len(`"`), len(document))
	end := start
	for end < len(document) && isPlain(document[end]) {
		end++
	}
	return document[:start], document[start:end], document[end:], end > start
}

func isPlain(c byte) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '.' || c == '-'
}

// isForm reports whether a request is one lookup, whose whole name is the blank.
func isForm(request parsedRequest) bool {
	children := request.searchSets[0].ChildElements()
	if len(request.searchSets) > 1 || len(children) != 1 || !isCore(children[0], "lookupEntity") {
		return false
	}
	name, _ := xmlio.Attr(children[0], "entityName")
	return name == blankName
}
