package report_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

// filled returns a store of domains that have two name servers each, and the given registrars in turn.
func filled(tb testing.TB, domains int, registrars ...string) *storage.Store {
	tb.Helper()
	var records []registry.Record
	var verdicts []registry.Verdict
	for i := range domains {
		name := registry.Name(fmt.Sprintf("d%06d.test", i))
		verdict := registry.Verdict{Domain: name, Checked: time.Date(2027, 1, 2, 3, 4, 5, 0, time.UTC)}
		for j, code := range []registry.Code{registry.CodeAuthoritative, registry.CodeRefused} {
			host := registry.Name(fmt.Sprintf("ns%d.provider.example", j))
			records = append(records, registry.Record{Kind: registry.RecordNS, Owner: name, Host: host})
			verdict.Links = append(verdict.Links, registry.JudgeLink(host, []registry.Evidence{{Code: code}}))
		}
		records = append(records, registry.Record{Kind: registry.RecordSponsor, Owner: name, Registrar: registrars[i%len(registrars)]})
		verdicts = append(verdicts, verdict)
	}
	store := storagetest.Open(tb)
	storagetest.Import(tb, store, registry.Source{Zone: "test"}, records...)
	if err := store.Record(verdicts); err != nil {
		tb.Fatal(err)
	}
	return store
}

func printed(t *testing.T, store *storage.Store, format config.Format, query report.Query) string {
	t.Helper()
	var out strings.Builder
	query.Format = format
	if err := query.Write(t.Context(), store, &out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestEveryPageIsPrinted(t *testing.T) {
	const domains = 4500
	store := filled(t, domains, "A")
	for format, want := range map[config.Format]int{config.Table: domains + 1, config.JSON: domains, config.CSV: 2*domains + 1} {
		if got := strings.Count(printed(t, store, format, report.Query{}), "\n"); got != want {
			t.Errorf("%s: %d lines, want %d", format, got, want)
		}
	}

	_, closed := io.Pipe()
	closed.Close()
	if err := (report.Query{}).Write(t.Context(), store, closed); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("writing to a closed pipe: %v", err)
	}
}

func TestTotalsTable(t *testing.T) {
	got := printed(t, filled(t, 4, "Names", "NAMES", "名前", ""), config.Table, report.Query{View: report.Totals, By: "registrar"})
	want := "" +
		"REGISTRAR  DOMAINS  OK  PARTIAL  LAME  UNCHECKED  UNDELEGATED  LAME LINKS  EXEMPT\n" +
		"Names            2   0        2     0          0            0           2       0\n" +
		"(none)           1   0        1     0          0            0           1       0\n" +
		"名前             1   0        1     0          0            0           1       0\n"
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestRegistryTextStaysText(t *testing.T) {
	store := filled(t, 1, "=1+1\x1b[2J\u202e")
	for _, query := range []report.Query{{View: report.Totals, By: "registrar"}, {Names: []registry.Name{"d000000.test"}}} {
		if got := printed(t, store, config.Table, query); strings.ContainsAny(got, "\x1b\u202e") || !strings.Contains(got, "=1+1") {
			t.Errorf("the table is %q", got)
		}
		if got := printed(t, store, config.CSV, query); !strings.Contains(got, "'=1+1") {
			t.Errorf("the CSV is %q", got)
		}
	}
}

func BenchmarkReport(b *testing.B) {
	const domains = 50_000
	store := filled(b, domains, "Names")
	for _, format := range []config.Format{config.Table, config.JSON, config.CSV} {
		b.Run(string(format), func(b *testing.B) {
			for b.Loop() {
				if err := (report.Query{Style: report.Style{Format: format}}).Write(b.Context(), store, io.Discard); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*domains), "ns/domain")
		})
	}
}
