// Package rdap answers RDAP lookups of domains and name servers (RFC 7480, 9082
// and 9083), with the delegation checks of NIC.br's extension.
package rdap

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

const (
	mediaType = "application/rdap+json"
	language  = "en" // of notices, remarks and errors (RFC 7480 section 9.2)

	// An answer names only the specifications that it uses (RFC 9083 section 4.1).
	conformsToRDAP  = "rdap_level_0"
	conformsToNICBR = "nicbr_level_0"
)

// unsupported are the other query types of RFC 9082 section 3.
var unsupported = []string{"ip", "autnum", "entity", "domains", "nameservers", "entities"}

// New returns the RDAP service.
func New() site.Frontend {
	return site.Frontend{Refuse: writeProblem, Routes: []site.Route{
		{Pattern: "GET /rdap/domain/{name...}", Needs: site.RDAP, Serve: lookUpDomain},
		{Pattern: "GET /rdap/nameserver/{name...}", Needs: site.RDAP, Serve: lookUpNameServer},
		{Pattern: "GET /rdap/help", Needs: site.RDAP, Serve: help},
		{Pattern: "GET /rdap/", Needs: site.Enter, Serve: otherQuery},
		{Pattern: "/rdap/", Needs: site.Enter, Serve: site.OnlyMethods(http.MethodGet, http.MethodHead)},
	}}
}

func send[T any](w http.ResponseWriter, r *site.Request, status int, body T) error {
	// RFC 7480 section 5.6. On loopback the operator needs no credentials, so the
	// header would hand the operator's view to any page in the same browser.
	if r.Settings.HTTP.PublicRDAP && r.Level == registry.Anonymous {
		w.Header().Set("Access-Control-Allow-Origin", "*")
	}
	return site.WriteJSON(w, status, mediaType, body)
}

// newResponseHeader returns what only the topmost object holds (RFC 9083 sections 4.1 and 4.3).
func newResponseHeader(r *site.Request) responseHeader {
	t := responseHeader{Conformance: []string{conformsToRDAP}, Language: language}
	notices := r.Settings.IRIS.Notices
	for _, title := range slices.Sorted(maps.Keys(notices)) {
		t.Notices = append(t.Notices, notice{Title: title, Description: strings.Split(strings.TrimSpace(notices[title]), "\n\n")})
	}
	return t
}

func help(w http.ResponseWriter, r *site.Request) error {
	body := newResponseHeader(r)
	body.Conformance = append(body.Conformance, conformsToNICBR)
	body.Notices = append(body.Notices, notice{
		Title: "Queries",
		Description: []string{
			"domain/NAME gives a domain, with the last check of each of its name servers.",
			"nameserver/NAME gives a name server and its addresses.",
			"NAME may be in U-labels or A-labels. There are no searches.",
		},
	}, notice{
		Title: "Delegation checks",
		Description: []string{
			`Each of a domain's name servers has the event "` + actionCheck + `" once it has been checked, and "` + actionLastCorrect + `" once it has answered with authority.`,
			`The first has a "status" array with one of: ` + strings.Join(checkStatuses(), ", ") + ".",
		},
	})
	return send(w, r, http.StatusOK, body)
}

func otherQuery(_ http.ResponseWriter, r *site.Request) error {
	kind, _, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/rdap/"), "/")
	if slices.Contains(unsupported, kind) { // RFC 9082 section 1
		return site.Problemf(http.StatusNotImplemented, "This server answers only domain, nameserver and help queries.")
	}
	return site.Problemf(http.StatusBadRequest, "This is not an RDAP query. Try /rdap/help.") // RFC 7480 section 5.4
}

// writeProblem writes the error of RFC 9083 section 6.
func writeProblem(w http.ResponseWriter, r *site.Request, problem *site.Problem) {
	_ = send(w, r, problem.Status, failure{ // text always encodes
		responseHeader: responseHeader{Conformance: []string{conformsToRDAP}, Language: language},
		ErrorCode:      problem.Status, Title: problem.Title(), Description: []string{problem.Detail},
	})
}
