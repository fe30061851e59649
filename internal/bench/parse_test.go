package bench

import (
	"bufio"
	"flag"
	"os"
	"testing"

	"github.com/miekg/dns"
)

var zoneFile = flag.String("zone", "", "the zone file to parse, instead of a synthetic one")

// BenchmarkParse is the yardstick for an import: miekg/dns parsing the file, and keeping nothing.
func BenchmarkParse(b *testing.B) {
	path := *zoneFile
	if path == "" {
		path = newWorld(b, *domains).zoneFile
	}
	for b.Loop() {
		file, err := os.Open(path)
		if err != nil {
			b.Fatal(err)
		}
		parser := dns.NewZoneParser(bufio.NewReader(file), "", path)
		for more := true; more; {
			_, more = parser.Next()
		}
		_ = file.Close()
		if parser.Err() != nil {
			b.Fatal(parser.Err())
		}
	}
}
