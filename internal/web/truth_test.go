package web_test

import (
	"flag"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/beevik/etree"

	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/areg1"
	"github.com/lamewatch/lamewatch/iris/dchk1"
	"github.com/lamewatch/lamewatch/iris/dreg1"
	"github.com/lamewatch/lamewatch/iris/dreg2"
	"github.com/lamewatch/lamewatch/iris/dump"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the first seed of TestEveryInterfaceTellsTheSameToThoseWhoMayHear")
	seedCount = flag.Uint64("seeds", 6, "how many seeds it tries")
)

func TestEveryInterfaceTellsTheSameToThoseWhoMayHear(t *testing.T) {
	t.Parallel()
	logins := accounts(t)
	for seed := *firstSeed; seed < *firstSeed+*seedCount; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, seed)
			w.importDump("north")
			for range w.IntN(12) {
				w.step()
			}
			settings := logins + fmt.Sprintf("http: {public_pages: true, public_rdap: true, limits: {client_rate: 0}}\nprivacy: {personal_data: %s, lists: %s}",
				oneOf(w, "anonymous", "authenticated", "privileged"), oneOf(w, "anonymous", "anonymous", "authenticated"))
			original, copied := stageOver(t, w.store, everywhere, settings), stageOver(t, exportAndImport(t, w.store), everywhere, settings)
			for level := range registry.Privileged + 1 {
				h := listen(original, level)
				h.askAboutData()
				again := listen(copied, level)
				again.askAboutData()
				h.mustEqual(again)

				h.askAboutHistoryAndPages()
				h.mustKeepSecrets(w)
				h.mustKeepVerdicts(w)
				h.mustAgree(w)
			}
			if t.Failed() {
				t.Log(settings, "\n", strings.Join(w.story, "\n\n"))
			}
		})
	}
}

func exportAndImport(t *testing.T, store *storage.Store) *storage.Store {
	var document strings.Builder
	check(t, dump.Write(t.Context(), &document, store, ""))
	copied := storagetest.Open(t)
	importText(t, copied, "export.xml", document.String(), source.Options{})
	return copied
}

// hearing is all that one client is told.
type hearing struct {
	*stage
	level   registry.AccessLevel
	iris    *iris.Service
	answers map[string]string // by question
}

func listen(s *stage, level registry.AccessLevel) *hearing {
	service := iris.NewService(s.store, setup.IRIS(s.Config(), quiet), dreg2.Type(), dreg1.Type(), dchk1.Type(), areg1.Type())
	return &hearing{s, level, service, map[string]string{}}
}

func (h *hearing) failf(format string, args ...any) {
	h.Helper()
	h.Errorf("%s: %s", h.level, fmt.Sprintf(format, args...))
}

func (h *hearing) get(path string) reply {
	visits := []visit{remote}
	if h.level > registry.Anonymous {
		visits = append(visits, password(h.level.String(), "secret"))
	}
	r := h.ask(path, visits...)
	if !slices.Contains([]int{http.StatusOK, http.StatusNotFound, http.StatusUnauthorized, http.StatusSeeOther}, r.Code) {
		h.failf("%s: status %d: %.300s", path, r.Code, r.Body)
	}
	h.answers[path] = fmt.Sprint(r.Code, r.Header()["Location"], r.Header()["Refresh"], r.Body)
	return r
}

func (h *hearing) search(authority, search string) *etree.Element {
	response, err := h.iris.Serve(h.Context(), iris.Request{Authority: authority, Client: iris.Client{Identity: registry.Identity{Level: h.level}},
		XML: []byte(`<request xmlns="urn:ietf:params:xml:ns:iris1"><searchSet>` + search + "</searchSet></request>")})
	h.answers[authority+" "+search] = fmt.Sprint(string(response), err)
	document := etree.NewDocument()
	check(h, document.ReadFromBytes(response))
	return &document.Element
}

func lookUp[Name ~string](registryType, class string, name Name) string {
	return fmt.Sprintf("<lookupEntity registryType=%q entityClass=%q entityName=%q/>", registryType, class, name)
}

var domainFilters = []string{"", "state=lame", "state=ok,partial", "state=unchecked", "state=undelegated", "lame_link=true", "reason=queryRefused",
	"finding=glue-mismatch", "lame_for=1d", "stays_unchecked=true", "host=ns1.dns.example", "registrar=Acme", "zone=north"}

// askAboutData asks IRIS, RDAP and the API all that an export carries.
func (h *hearing) askAboutData() {
	for _, name := range worldNames() {
		for _, registryType := range []string{"dreg2", "dreg1", "dchk1"} {
			h.search("", lookUp(registryType, "domain-name", name))
		}
		h.get("/rdap/domain/" + string(name))
		h.get("/api/v1/domains/" + string(name))
	}
	for _, host := range worldHosts {
		h.get("/rdap/nameserver/" + string(host))
		h.get("/api/v1/hosts/" + string(host))
	}
	dreg2Query := func(name, content string) string {
		return fmt.Sprintf(`<%s xmlns="urn:ietf:params:xml:ns:dreg2">%s</%[1]s>`, name, content)
	}
	for _, authority := range []string{"", "north", "co.north", "south", "west"} {
		h.search(authority, lookUp("dreg2", "domain-name", "a.north"))
		h.search(authority, lookUp("dreg2", "host-name", worldHosts[0]))
		h.search(authority, lookUp("dreg2", "host-handle", "H1"))
		h.search(authority, lookUp("dreg2", "ipv4-address", "192.0.2.8"))
		h.search(authority, lookUp("dreg1", "contact-handle", "C1"))
		h.search(authority, lookUp("areg1", "contact-handle", "C2"))
		h.search(authority, dreg2Query("findDomainsByContact", "<contactHandle><exactMatch>C2</exactMatch></contactHandle>"))
	}
	h.search("", lookUp("dreg2", "iris", "id"))
	h.search("", lookUp("dreg2", "ipv4-address", "203.0.113.1"))
	h.search("", dreg2Query("findDomainsByName", "<namePart/>"))
	h.search("", dreg2Query("findContacts", "<eMail><inDomain>mail.example</inDomain></eMail>"))
	h.search("", dreg2Query("findDomainsByHost", "<hostName><exactMatch>ns2.dns.example</exactMatch></hostName>"))
	for _, filter := range domainFilters {
		h.get("/api/v1/domains?" + filter)
	}
	for _, list := range []string{"hosts", "hosts?state=lame,ok", "hosts?address=203.0.113.1", "registrars", "top/hosts", "top/providers", "top/registrars", "top/unchecked"} {
		h.get("/api/v1/" + list)
	}
	h.answers["totals"] = fmt.Sprint(h.store.Totals())
}

// askAboutHistoryAndPages asks the rest.
func (h *hearing) askAboutHistoryAndPages() {
	for _, name := range worldNames() {
		if !strings.HasPrefix(h.answers["/api/v1/domains/"+string(name)], "404") {
			h.get("/domains/" + string(name))
			h.get("/api/v1/domains/" + string(name) + "/history")
			h.get("/api/v1/domains/" + string(name) + "/cases")
			h.get("/domains/" + string(name) + "/cases")
		}
	}
	for _, host := range worldHosts {
		h.get("/hosts/" + string(host))
		h.get("/api/v1/hosts/" + string(host) + "/history")
	}
	for _, path := range append([]string{"/", "/search?q=a", "/registrars/Acme", "/api/v1/changes?limit=1000", "/api/v1/overdue?stage=waiting", "/overdue?stage=waiting"}, lists...) {
		h.get(path)
	}
}

// caseDeadline is not exported, so that no copy suspends a name on days that it did not observe.
var caseDeadline = regexp.MustCompile(`,"deadline":"[^"]*"`)

func (h *hearing) mustEqual(afterImport *hearing) {
	for _, question := range slices.Sorted(maps.Keys(h.answers)) {
		if before, after := caseDeadline.ReplaceAllString(h.answers[question], ""), caseDeadline.ReplaceAllString(afterImport.answers[question], ""); before != after {
			h.failf("export and import changed the answer to %s from\n%s\nto\n%s", question, before, after)
			return
		}
	}
}

// mayHear is the table of docs/iris.md.
func (h *hearing) mayHear(labels registry.Labels, personal bool) bool {
	return !labels.Private && (h.level == registry.Privileged || !labels.Denied && !labels.SpecialAccess) &&
		(h.Config().Policy().PersonalData.Includes(h.level) || !personal && !labels.DoNotRedistribute)
}

func (h *hearing) mustKeepSecrets(w *world) {
	secrets := slices.Clone(w.retired)
	for _, said := range w.said {
		secrets = append(secrets, said.secrets...)
	}
	for _, s := range slices.DeleteFunc(secrets, func(s secret) bool { return h.mayHear(s.labels, s.personal) }) {
		for question, answer := range h.answers {
			if strings.Contains(answer, s.text) {
				h.failf("%s tells %+v:\n%.3000s", question, s, answer)
				return
			}
		}
	}

	// Nor is a secret kept by saying nothing: each domain has its own authority's contact.
	for _, said := range w.said {
		for name, desk := range said.desks {
			i := slices.IndexFunc(said.secrets, func(s secret) bool { return s.text == desk })
			got := h.search(string(name.Parent()), lookUp("dreg2", "domain-name", name)).FindElements("//additional/contact/commonName")
			if (len(got) == 1) != (i >= 0) || i >= 0 && (got[0].Text() == desk) != h.mayHear(said.secrets[i].labels, true) {
				h.failf("%s has %d contacts, and should have %q", name, len(got), desk)
			}
		}
	}
}

var (
	tellsVerdict = regexp.MustCompile(`<lame[ >]|<resolvable|lame="|[>"]lame[<"]|policyNoncompliant|"(ok|partial|evidence|findings|reason|code|sweeps)"|delegation check|Lame:|State:|is (lame|ok|partial)`)
	namesOfParts = regexp.MustCompile(`"withheld":\[.*?\]`)
	tellsChecked = regexp.MustCompile(`LamenessCheckDateTime[^/]*>\d|"checked":|"delegation check"`)
	tellsGood    = regexp.MustCompile(`VerificationDateTime[^/]*>\d|"last_good":|"last correct`)
)

// mustKeepVerdicts seeks what our own sweeps found, which has no unique text.
func (h *hearing) mustKeepVerdicts(w *world) {
	lacks := func(forbidden *regexp.Regexp, questions ...string) {
		for _, question := range questions {
			answer, asked := h.answers[question]
			answer, _, _ = strings.Cut(answer, "<additional>") // which has hosts with labels of their own
			if found := forbidden.FindString(namesOfParts.ReplaceAllString(answer, "")); found != "" || !asked {
				h.failf("%s tells %q:\n%.3000s", question, found, answer)
			}
		}
	}
	for _, name := range worldNames() {
		labels := w.verdictLabels(name)
		if labels == (registry.VerdictLabels{}) || slices.Contains(worldHosts, name) {
			continue
		}
		api := "/api/v1/domains/" + string(name)
		about := []string{api, "/rdap/domain/" + string(name), " " + lookUp("dreg2", "domain-name", name), " " + lookUp("dreg1", "domain-name", name), " " + lookUp("dchk1", "domain-name", name)}
		for forbidden, own := range map[*regexp.Regexp]registry.Labels{tellsVerdict: {}, tellsChecked: labels.Checked, tellsGood: labels.LastGood} {
			if !h.mayHear(own.With(labels.State), false) {
				lacks(forbidden, about...)
				lacks(regexp.MustCompile(`"domain":"`+regexp.QuoteMeta(string(name))+`"`), api+"/history", "/api/v1/changes?limit=1000")
				lacks(regexp.MustCompile(`"fault"`), api+"/cases")
				h.mustNotList(name, "/api/v1/overdue?stage=waiting", "/overdue.csv?stage=waiting")
			}
		}
		if !h.mayHear(labels.State, false) {
			lacks(regexp.MustCompile(`is (lame|ok|partial)|queryRefused|queryTimeout|[Nn]ot overdue|203\.0\.113`), "/domains/"+string(name))
			h.mustNotList(name, "/api/v1/domains?state=lame,partial,ok", "/api/v1/domains?lame_link=true", "/api/v1/domains?finding=glue-mismatch", "/domains.csv?state=lame,ok")
		}
	}
	for _, host := range worldHosts {
		if api := "/api/v1/hosts/" + string(host); !h.mayHear(w.verdictLabels(host).State, false) {
			h.search("", lookUp("dreg2", "host-name", host))
			lacks(tellsVerdict, api, api+"/history", "/rdap/nameserver/"+string(host), " "+lookUp("dreg2", "host-name", host))
			h.mustNotList(host, "/api/v1/hosts?state=lame,ok")
		}
	}
}

// mustNotList goes one item at a time, since a cursor is a name too.
func (h *hearing) mustNotList(name registry.Name, paths ...string) {
	named := regexp.MustCompile(`(?m)(^|"(domain|next)":"|"items":\[\{"host":")` + regexp.QuoteMeta(string(name)) + `[",]`)
	for _, path := range paths {
		for page := path; page != ""; {
			if strings.HasPrefix(path, "/api") {
				page += "&limit=1"
			}
			r := h.get(page)
			if named.MatchString(r.Body.String()) {
				h.failf("%s names %s: %s", page, name, r.Body)
			}
			page = ""
			if next := regexp.MustCompile(`"next":"(.*?)"`).FindStringSubmatch(r.Body.String()); next != nil {
				page = path + "&cursor=" + next[1]
			}
		}
	}
}

// standing is what every interface can say of a name.
type standing struct {
	Exists, Active bool
	State          string // lame, resolvable or nothing
	LameServers    int
	Checked        bool
}

var stateInIRIS = map[string]string{"lame": "lame", "partial": "resolvable", "ok": "resolvable"}

func (h *hearing) mustAgree(w *world) {
	for _, name := range worldNames() {
		want := h.standingInAPI(name)
		if got := h.standingInRDAP(name, want.Checked); got != want {
			h.failf("%s is %+v in the API, and %+v in RDAP", name, want, got)
		}
		if got := h.standingInDreg2(name); got != want {
			h.failf("%s is %+v in the API, and %+v in dreg2", name, want, got)
		}
		for registryType, paths := range map[string][2]string{"dreg1": {"//assignedAndActive", "//other[@scope='lame']"}, "dchk1": {"//active", "//subStatus[text()='lame']"}} {
			answer := h.search("", lookUp(registryType, "domain-name", name))
			has := func(path string) bool { return answer.FindElement(path) != nil }
			if has("//nameNotFound") == want.Exists || has(paths[0]) != want.Active || has(paths[1]) != (want.State == "lame") {
				h.failf("%s is %+v in the API, but not in %s", name, want, registryType)
			}
		}
		taken := slices.ContainsFunc(slices.Collect(maps.Values(w.said)), func(said *statement) bool { return slices.Contains(said.taken, name) })
		if taken && !want.Exists || strings.HasPrefix(string(name), "free.") && want.Exists {
			h.failf("%s exists: %t", name, want.Exists)
		}
	}
}

func (h *hearing) standingInAPI(name registry.Name) (s standing) {
	r := h.get("/api/v1/domains/" + string(name))
	if r.Code != http.StatusOK {
		return s
	}
	d := decode[registry.Domain](r)
	s = standing{Exists: true, Active: d.State != registry.Undelegated && (len(d.Links) > 0 || d.Listed) || d.Published, Checked: !d.Checked.IsZero()}
	s.State = stateInIRIS[d.State.String()]
	for _, link := range d.Links {
		if link.State == registry.Lame {
			s.LameServers++
		}
	}
	return s
}

// standingInRDAP has only its links' times, so it can miss a check but must not add one.
func (h *hearing) standingInRDAP(name registry.Name, checked bool) (s standing) {
	r := h.get("/rdap/domain/" + string(name))
	if r.Code != http.StatusOK {
		return s
	}
	body := r.Body.String()
	s = standing{Exists: true, Active: slices.Contains(decode[struct{ Status []string }](r).Status, "active"), LameServers: strings.Count(body, `"title":"Lame: `),
		Checked: checked || strings.Contains(body, `"delegation check"`) && !strings.Contains(body, "withholds")}
	if state := regexp.MustCompile(`"title":"State: (lame|partial|ok)"`).FindStringSubmatch(body); state != nil {
		s.State = stateInIRIS[state[1]]
	}
	return s
}

func (h *hearing) standingInDreg2(name registry.Name) (s standing) {
	d := h.search("", lookUp("dreg2", "domain-name", name)).FindElement("//answer/domain")
	if d == nil {
		return s
	}
	s = standing{Exists: true, Active: d.FindElement("enhancedStatus/active") != nil, LameServers: len(d.FindElements("nameServer[@lame]"))}
	if checked := d.FindElement("lastLamenessCheckDateTime"); checked != nil {
		_, err := time.Parse(time.RFC3339, checked.Text())
		s.Checked = err == nil
	}
	for _, status := range slices.Concat(d.FindElements("enhancedStatus/lame"), d.FindElements("enhancedStatus/resolvable")) {
		s.State += status.Tag
	}
	return s
}
