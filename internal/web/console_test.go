package web_test

import (
	"encoding/csv"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/html"

	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/registry"
)

// crawl follows every link from the overview, and checks each page on the way.
func crawl(s *stage) map[string]reply {
	pages := map[string]reply{}
	for queue := []string{"/"}; len(queue) > 0; queue = queue[1:] {
		path := queue[0]
		if _, seen := pages[path]; seen || strings.Contains(path, "/customer") && !strings.Contains(path, "/customer00") {
			continue
		}
		r := s.ask(path, browser).is(http.StatusOK).has("X-Content-Type-Options", "nosniff")
		pages[path] = r
		if policy := r.Header().Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
			s.Errorf("%s has the policy %q", path, policy)
		}
		if strings.HasPrefix(r.Header().Get("Content-Type"), "text/html") {
			r.lacks("<img src=x", "<i>", "<b>.test", "ZgotmplZ", "NaN", "0001", " style=")
			queue = append(queue, linksOf(r)...)
		}
	}
	return pages
}

func linksOf(r reply) (paths []string) {
	for node := range must(html.Parse(strings.NewReader(r.Body.String()))).Descendants() {
		for _, a := range node.Attr {
			switch isLink := a.Key == "href" || a.Key == "src"; {
			case strings.HasPrefix(a.Key, "on"):
				r.t.Errorf("%s has the attribute %s", r.target, a.Key)
			case !isLink || a.Val == "" || a.Val[0] == '#':
			case !strings.HasPrefix(a.Val, "/") || strings.HasPrefix(a.Val, "//"):
				r.t.Errorf("%s refers to %s", r.target, a.Val)
			default:
				paths = append(paths, a.Val)
			}
		}
	}
	return paths
}

func TestEveryLinkLeadsToASoundPage(t *testing.T) {
	t.Parallel()
	pages := crawl(newStage(t, loopback, ""))
	for path, texts := range map[string][]string{
		"/":                           {"33.1%", "of checked domains are lame", "<polyline", "Query refused", "oldtown-isp.example", "In 2 hours"},
		"/domains/moved-away.test":    {registry.QueryRefused.Meaning(), "192.0.2.99", "REFUSED", "Single name server", "first check", "Check again now"},
		"/domains/xn--bcher-kva.test": {"<bdi>bücher.test</bdi>", "Key 4711", "serial 2026010101", "12.0 ms"},
		"/domains/on-hold.test":       {"no name servers"},
		"/domains/" + url.PathEscape(string(hostileDomain)): {"&lt;i&gt;/?#%&amp;.test", "&lt;img src=x"},
		"/registrars/" + url.PathEscape(hostile):            {"&lt;img src=x", "100%"},
		"/hosts/" + string(oldISP):                          {"Lame for 82 domains", "See them all"},
		"/domains?cursor=customer047.test":                  {"customer048.test", "First page", "Next page"},
		"/sweeps":                                           {"33.1%"},
	} {
		if page, reached := pages[path]; reached {
			page.is(http.StatusOK, texts...)
		} else {
			t.Errorf("no link leads to %s", path)
		}
	}
}

func TestPagesBeforeTheFirstSweep(t *testing.T) {
	t.Parallel()
	s := emptyStage(t, loopback, "")
	crawl(s)["/"].is(http.StatusOK, "Nothing has been imported yet")
	s.ask("/domains/healthy.test").is(http.StatusServiceUnavailable, "Nothing has been imported yet")

	storagetest.Import(t, s.store, registry.Source{Zone: "test"}, delegate("healthy.test", "Pennywhistle", anchor1)...)
	pages := crawl(s)
	pages["/"].is(http.StatusOK, "No verdicts yet", "None has finished").lacks("are lame")
	pages["/domains/healthy.test"].is(http.StatusOK, "no verdict on this domain yet", "Check again now")
	s.ask("/domains/unknown.test").is(http.StatusNotFound, "There is no domain unknown.test", `role="search"`)

	sweep := must(s.store.BeginSweep(time.Now()))
	s.running = true
	s.ask("/").is(http.StatusOK, "The first sweep is running", `<progress value="0" max="1">`).lacks("Sweep now")
	check(t, sweep.Abandon(errors.New("the resolvers are failing")))
	s.running = false
	crawl(s)["/"].is(http.StatusOK, "Abandoned", "The resolvers are failing")

	s.sweep(time.Now())
	crawl(s)["/"].is(http.StatusOK, "<strong>0%</strong>", "after the second sweep")
}

func TestSearch(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "")
	search := func(text string) reply { return s.ask("/search?q=" + url.QueryEscape(text)) }
	for _, text := range []string{"bücher.test", " BÜCHER.TEST. ", "bu\u0308cher。test", "XN--BCHER-KVA.test", "bücher", "https://www.bücher.test:8443/a?b", "info@bücher.test"} {
		search(text).leadsTo("/domains/xn--bcher-kva.test")
	}
	search("ns.bücher.test").leadsTo("/hosts/ns.xn--bcher-kva.test")
	search("2001:DB8::53").leadsTo("/hosts?address=2001%3Adb8%3A%3A53")
	search("northgate names").leadsTo("/registrars/Northgate%20Names")
	search("").leadsTo("/")
	search("Customer").is(http.StatusOK, "customer009.test", "/domains?prefix=customer").lacks("customer010")
	search("dns1.").is(http.StatusOK, string(oldISP))
	for _, text := range []string{"unknown.test", "a..b", "\xff\x00", "<script>", strings.Repeat("a.", 4000)} {
		search(text).is(http.StatusNotFound, "Nothing is called").lacks("<script>")
	}
}

func TestDownloadsHoldTheWholeFilteredList(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "")
	rows := func(path string) [][]string {
		r := s.ask(path).is(http.StatusOK).has("Content-Type", "text/csv; charset=utf-8")
		return must(csv.NewReader(r.Body).ReadAll())[1:]
	}
	s.ask("/domains?registrar=Pennywhistle&state=&limit=2&cursor=customer050.test").is(http.StatusOK, `href="/domains.csv?registrar=Pennywhistle"`)
	for path, want := range map[string]int{
		"/domains.csv?registrar=Pennywhistle":   2 * customers, // a row for each link
		"/hosts.csv?provider=anchordns.example": 2,
		"/registrars.csv":                       4,
		"/sweeps.csv":                           2,
	} {
		if got := len(rows(path)); got != want {
			t.Errorf("%s has %d rows, want %d", path, got, want)
		}
	}
	if got, want := strings.Join(rows("/registrars.csv")[0], "|"), "'"+hostile+"|1|0|0|1|0|0|1"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	s.ask("/domains.csv?sate=lame").is(http.StatusBadRequest).has("Content-Disposition", "")
}

func TestASparseSearchCarriesItselfOn(t *testing.T) {
	t.Parallel()
	s := emptyStage(t, loopback, "")
	records := delegate("needle.test", "", anchor1)
	for n := range 6000 {
		records = append(records, delegate(registry.Name(fmt.Sprintf("hay%d.test", n)), "", oldISP)...)
	}
	storagetest.Import(t, s.store, registry.Source{Zone: "test"}, records...)
	s.sweep(time.Now())

	r := s.ask("/domains?state=ok").is(http.StatusOK, "the search goes on")
	for r.Header().Get("Refresh") != "" {
		r = s.ask(strings.TrimPrefix(r.Header().Get("Refresh"), "0; url="))
	}
	r.is(http.StatusOK, "needle.test")
}

func TestLinksThatStayUncheckedAreShown(t *testing.T) {
	t.Parallel()
	s := newStage(t, everywhere, accounts(t)+"http: {public_pages: true}")
	operator, advice := []visit{remote, password("privileged", "secret")}, "--net-rate 2001:db8:aaaa::/48=N"
	banning := "/hosts/" + string(hostWith(registry.CodeShutOut))
	s.ask("/", operator...).is(http.StatusOK, "links unchecked for two sweeps or more", "faults.example", advice).lacks(">excluded<")
	s.ask("/domains?stays_unchecked=true", operator...).is(http.StatusOK, "every-code.test", "Stays unchecked <").lacks("healthy.test")
	s.ask(banning, operator...).is(http.StatusOK, "Stays unchecked for 1 domain", "saw <code>timeout</code>", advice)
	s.ask("/api/v1"+banning, operator...).is(http.StatusOK, `"unchecked_links"`)
	s.ask("/domains/every-code.test", operator...).is(http.StatusOK, advice, "check --wait")

	s.ask("/domains/every-code.test", remote).is(http.StatusOK, "Unchecked in the last 2 sweeps", "No reply. This does not count").lacks("--net-rate")
	s.ask(banning, remote).is(http.StatusOK).lacks("Stays unchecked")
	s.ask("/api/v1"+banning, remote).is(http.StatusOK).lacks("unchecked_links")

	s.expire(anchor2)
	s.ask("/domains/healthy.test", remote).is(http.StatusOK, "Its earlier verdict, ok, has expired.")
}
