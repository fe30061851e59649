// Package safeurl writes URLs without their secrets.
package safeurl

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"
)

var (
	// A password may hold any sign, so the last @ ends it. Only an @ in a value of the query is passed over.
	userInfo    = regexp.MustCompile(`(?s)^([^/]*//)(?:[^?]*|[^/?]*\?[^=]*)@`)
	hiddenQuery = regexp.MustCompile(`^hidden-[0-9a-f]{6}$`)
)

// Name returns a URL without its user name and password. The query, which may hold a token, becomes a hash
// that is long enough to tell two sources apart and too short to give the token away. The URL need not be valid.
func Name(url string) string {
	name, query, _ := strings.Cut(userInfo.ReplaceAllString(url, "$1"), "?")
	switch {
	case query == "":
		return name
	case hiddenQuery.MatchString(query):
		return name + "?" + query
	}
	return fmt.Sprintf("%s?hidden-%.3x", name, sha256.Sum256([]byte(query)))
}
