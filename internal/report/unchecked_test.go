package report_test

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/registry"
)

var address = netip.MustParseAddr("192.0.2.53")

// wantPhrases ignores how the text is wrapped and aligned.
func wantPhrases(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), phrase) {
			t.Errorf("%q is not in:\n%s", phrase, text)
		}
	}
}

func TestALinkThatStaysUncheckedIsShown(t *testing.T) {
	r := alerttest.NewRegistry(t, "a.test ns.strict.example", "b.test ns.fine.example")
	r.Sweep()
	r.Answers["ns.strict.example"] = registry.CodeShutOut
	r.Sweep()
	r.Sweep()

	query := report.Query{Filter: registry.Filter{Unchecked: true}}
	table := printed(t, r.Store, config.Table, query)
	wantPhrases(t, table, "a.test ok", "stays unchecked: ns.strict.example (shut-out)")
	if strings.Contains(table, "b.test") {
		t.Errorf("the filter let a checked domain through:\n%s", table)
	}
	wantPhrases(t, printed(t, r.Store, config.CSV, query), "seen,unchecked_sweeps,unchecked_code", ",2,shut-out")
	wantPhrases(t, printed(t, r.Store, config.JSON, query), `"unchecked":{"sweeps":2,"code":"shut-out","since"`)
	wantPhrases(t, printed(t, r.Store, config.Table, report.Query{Names: []registry.Name{"a.test"}}), "Unchecked in the last 2 sweeps: "+registry.CodeShutOut.Meaning(), "--net-rate")

	var closing strings.Builder
	last, _ := r.LastSweep()
	r.Must(report.Style{Format: config.Table}.Swept(&closing, last))
	wantPhrases(t, closing.String(), "It left 1 link unchecked", "strict.example: 1 link, shut-out")
}

func TestStayUnchecked(t *testing.T) {
	if got := report.StayUnchecked(map[registry.Code]int{registry.CodeExcluded: 9}, nil); got != "" {
		t.Errorf("excluded links gave %q", got)
	}
	got := report.StayUnchecked(map[registry.Code]int{registry.CodeShutOut: 1500, registry.CodeErratic: 7, registry.CodeExcluded: 9}, []registry.UncheckedLinks{
		{Provider: "strict.example", Code: registry.CodeShutOut, Links: 1200, Address: address},
		{Provider: "shaky.example", Code: registry.CodeErratic, Links: 7},
	})
	const want = `1,507 links could not be checked in two or more sweeps in a row:
  strict.example: 1,200 links, shut-out, for example at 192.0.2.53
  shaky.example: 7 links, erratic
  others: 300 links
For shut-out: Ask the provider to allow the prober's address, or set a lower rate with --net-rate 192.0.2.0/24=N.
List the domains with: lamewatch report --stays-unchecked
`
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestEvidenceSaysWhatWasSeenAndWhyItDoesNotCount(t *testing.T) {
	for e, want := range map[registry.Evidence]string{
		{Address: address, Code: registry.CodeErratic, Seen: registry.CodeServFail}:    "(UDP) Got SERVFAIL Unsure " + registry.CodeErratic.Meaning(),
		{Address: address, Code: registry.CodeAddressOnly, Seen: registry.CodeRefused}: "Got REFUSED Then " + registry.CodeAddressOnly.Meaning(),
		{Address: address, Code: registry.CodeCutShort, Seen: registry.CodeTimeout}:    "Advice Run lamewatch check --wait",
		{Code: registry.CodeSourceOutdated, Seen: registry.CodeHostNXDomain}:           "of ns.example Found " + registry.CodeHostNXDomain.Meaning() + " Unsure",
		{Code: registry.CodeSourceOutdated}:                                            "unchecked Unsure " + registry.CodeSourceOutdated.Meaning(),
		{Code: registry.CodeEmptyLookup}:                                               "Asked the resolver for the addresses of ns.example Unsure",
		{Address: address, Code: 200}:                                                  "Unsure unknown-200",
	} {
		d := registry.Domain{Name: "a.test", Links: []registry.Link{{Host: "ns.example"}}}
		d.Apply(&registry.Verdict{Links: []registry.LinkVerdict{registry.JudgeLink("ns.example", []registry.Evidence{e})}})
		var table, csv strings.Builder
		for format, out := range map[config.Format]*strings.Builder{config.Table: &table, config.CSV: &csv} {
			if err := (report.Style{Format: format}).CheckPrinter(out)(&d); err != nil {
				t.Fatal(err)
			}
		}
		wantPhrases(t, table.String(), want)
		wantPhrases(t, csv.String(), e.Seen.String()+",,")
	}
}
