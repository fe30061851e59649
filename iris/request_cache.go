package iris

import (
	"bytes"
	"slices"
	"sync"

	"github.com/lamewatch/lamewatch/iris/internal/xmlio"
)

// requestCache keeps parsed requests with a placeholder for their entity name. One
// client's lookups differ only in that name, and parsing is half of their cost.
type requestCache struct {
	mu     sync.RWMutex
	parsed map[string]parsedRequest // by the document with placeholderName in it; never modified
}

const (
	maxCachedRequests = 64
	maxCachedBytes    = 1024
	placeholderName   = "name-placeholder"
)

var nameAttribute = []byte("entityName=")

// parse returns the same as [parseRequest], from the cache if it can.
func (c *requestCache) parse(document []byte) (parsedRequest, error) {
	before, name, after, found := cutName(document)
	if !found {
		return parseRequest(document)
	}
	var buffer [maxCachedBytes + len(placeholderName)]byte
	key := append(append(append(buffer[:0], before...), placeholderName...), after...)

	c.mu.RLock()
	request, known := c.parsed[string(key)]
	c.mu.RUnlock()
	if !known {
		var err error
		request, err = parseRequest(slices.Clone(key))
		if err != nil || !isCacheable(request) {
			return parseRequest(document)
		}
		c.add(string(key), request)
	}
	request.entityName = string(name)
	return request, nil
}

func (c *requestCache) add(key string, request parsedRequest) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.parsed == nil || len(c.parsed) == maxCachedRequests {
		c.parsed = map[string]parsedRequest{}
	}
	c.parsed[key] = request
}

// cutName splits a short document around its only entity name, if that has no
// character that could mean anything to XML.
func cutName(document []byte) (before, name, after []byte, found bool) {
	if len(document) > maxCachedBytes || bytes.Count(document, nameAttribute) != 1 {
		return nil, nil, nil, false
	}
	start := min(bytes.Index(document, nameAttribute)+len(nameAttribute)+len(`"`), len(document))
	end := start
	for end < len(document) && isSafeInXML(document[end]) {
		end++
	}
	return document[:start], document[start:end], document[end:], end > start
}

func isSafeInXML(c byte) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '.' || c == '-'
}

// isCacheable reports whether a request is one lookup of exactly the placeholder.
func isCacheable(request parsedRequest) bool {
	children := request.searchSets[0].ChildElements()
	if len(request.searchSets) > 1 || len(children) != 1 || !isCore(children[0], "lookupEntity") {
		return false
	}
	name, _ := xmlio.Attr(children[0], "entityName")
	return name == placeholderName
}
