package download

import (
	"net/http"
	"strings"
)

// Version tells one content of a URL from the next. It is an entity tag, a date, or
// empty if the server gives neither.
type Version string

func versionOf(header http.Header) Version {
	if tag := Version(header.Get("ETag")); tag.isTag() {
		return tag
	}
	// A file that was fetched in the second in which it was written may change again
	// under the same date (RFC 9110 section 8.8.2.2).
	modified, err := http.ParseTime(header.Get("Last-Modified"))
	if sent, _ := http.ParseTime(header.Get("Date")); err != nil || !sent.After(modified) {
		return ""
	}
	return Version(header.Get("Last-Modified"))
}

func (v Version) isTag() bool { return strings.HasSuffix(string(v), `"`) }

func (v Version) conditions() http.Header {
	switch {
	case v == "":
		return nil
	case v.isTag():
		return http.Header{"If-None-Match": {string(v)}}
	}
	return http.Header{"If-Modified-Since": {string(v)}}
}
