package source_test

import (
	"bufio"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/registry"
)

const benchDomains = 100_000

func repeated(format string) string {
	var text strings.Builder
	for i := range benchDomains {
		fmt.Fprintf(&text, format, i, i%5000)
	}
	return text.String()
}

func discard(b *testing.B, path string) {
	if _, err := source.Read(b.Context(), path, source.Options{}, func(registry.Record) error { return nil }); err != nil {
		b.Fatal(err)
	}
}

func parseOnly(b *testing.B, path string) {
	file, err := os.Open(path)
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	parser := dns.NewZoneParser(bufio.NewReaderSize(file, 64<<10), "", path)
	for _, more := parser.Next(); more; {
		_, more = parser.Next()
	}
	if err := parser.Err(); err != nil {
		b.Fatal(err)
	}
}

// BenchmarkZone reports as "x-parse" the time of Read, fingerprint included,
// over the time that miekg/dns takes just to parse the same file.
func BenchmarkZone(b *testing.B) {
	plain := repeated("domain%[1]d.test. 3600 IN NS ns1.host%[2]d.example.\ndomain%[1]d.test. 3600 IN NS ns2.host%[2]d.example.\n")
	for _, zone := range []struct{ name, text string }{
		{"plain", soa + plain},
		{"SOA last", plain + soa},
		{"relative capitals", "$ORIGIN TEST.\n" + soa + repeated("DOMAIN%[1]d NS NS1.HOST%[2]d\nDOMAIN%[1]d NS NS2.HOST%[2]d.EXAMPLE.\n")},
		{"signed", soa + repeated("domain%[1]d.test. 3600 IN NS ns1.host%[2]d.example.\n\t3600 DS 7 13 2 "+digest+
			"\n\t3600 RRSIG DS 13 2 3600 20270101000000 20260101000000 7 test. "+digest+"\n")},
	} {
		b.Run(zone.name, func(b *testing.B) {
			path := write(b, b.TempDir(), "zone", zone.text)
			b.SetBytes(int64(len(zone.text)))
			var library time.Duration
			for b.Loop() {
				discard(b, path)
				b.StopTimer()
				start := time.Now()
				parseOnly(b, path)
				library += time.Since(start)
				b.StartTimer()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(library), "x-parse")
		})
	}
}

func BenchmarkTable(b *testing.B) {
	text := "domain,ns1,ns2,registrar,email\n" + repeated("domain%[1]d.test,ns1.host%[2]d.example,ns2.host%[2]d.example,Registrar %[2]d,tech@domain%[1]d.test\n")
	path := write(b, b.TempDir(), "table", text)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		discard(b, path)
	}
}
