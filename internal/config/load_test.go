package config_test

import (
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/rogpeppe/go-internal/txtar"
	"github.com/spf13/pflag"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

func mustParse(t *testing.T, file, text string, overrides config.Overrides) *config.Config {
	t.Helper()
	c, err := config.Parse(file, []byte(text), overrides)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func commandLine(t *testing.T, environment map[string]string, args ...string) config.Overrides {
	t.Helper()
	flags := pflag.NewFlagSet("test", pflag.ContinueOnError)
	config.AddFlags(flags, config.Sections()...)
	if err := flags.Parse(args); err != nil {
		t.Fatal(err)
	}
	return config.Given(flags, func(name string) string { return environment[name] })
}

func TestBadFiles(t *testing.T) {
	archive, err := txtar.ParseFile("testdata/bad.txtar")
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range archive.Files {
		want, _, _ := strings.Cut(strings.TrimPrefix(string(file.Data), "# "), "\n")
		if _, err := config.Parse(file.Name, file.Data, nil); err == nil || err.Error() != want {
			t.Errorf("\n got %v\nwant %s", err, want)
		}
	}
}

func TestFlagsBeatVariablesBeatTheFile(t *testing.T) {
	c := mustParse(t, "a.yml", "prober: {rate: 1, server_rate: 1, timeout: 1s, resolvers: [127.0.0.1]}\nsweep: {deep: true}", commandLine(t,
		map[string]string{"LAMEWATCH_RATE": "2", "LAMEWATCH_SERVER_RATE": "2", "LAMEWATCH_RESOLVER": "127.0.0.2, [::1]:5353"},
		"--rate", "0", "--deep=false", "--column", "domain=Name, in full", "--column", "ns=2",
	))
	if p := c.Prober; p.Rate != 0 || p.ServerRate != 2 || p.Timeout != time.Second || c.Sweep.Deep || c.DB != "lamewatch.db" {
		t.Errorf("got %+v", c)
	}
	if r := c.Prober.Resolvers; len(r) != 2 || r[0].String() != "127.0.0.2:53" || r[1].String() != "[::1]:5353" {
		t.Errorf("resolvers: %v", r)
	}
	if want := []config.Phrase{"domain=Name, in full", "ns=2"}; !slices.Equal(c.Import.Columns, want) {
		t.Errorf("columns: %q", c.Import.Columns)
	}
}

func TestMistakesOutsideTheFileNameTheirPlace(t *testing.T) {
	for want, overrides := range map[string]config.Overrides{
		`LAMEWATCH_DEEP: "maybe" is neither true nor false`: commandLine(t, map[string]string{"LAMEWATCH_DEEP": "maybe"}),
		`--timeout: it must be between 10ms and 1m`:         commandLine(t, nil, "--timeout", "0"),
		`--format: "xml" is not one of table, json, csv`:    commandLine(t, nil, "--format", "xml"),
		`--resolver: it is empty`:                           commandLine(t, nil, "--resolver", ""),
	} {
		if _, err := config.Load("", overrides); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestDefaultsAreTheProbers(t *testing.T) {
	p := config.Default().Prober
	if p.Rate != prober.DefaultRate || p.ServerRate != prober.DefaultServerRate || p.Timeout != prober.DefaultTimeout || p.PauseLimit != prober.DefaultPauseLimit {
		t.Errorf("got %+v", p)
	}
}

func TestPathsStartAtTheFile(t *testing.T) {
	c := mustParse(t, "/etc/lamewatch/a.yml", `
db: ../data/a.db
sources:
  - &first {location: a.zone, skip_bad: yes}
  - {<<: *first, location: /srv/b.zone}
  - location: axfr://127.0.0.1/test
`, nil)
	if c.DB != "/etc/data/a.db" || !c.Sources[1].SkipBad {
		t.Errorf("got %+v", c)
	}
	for i, want := range []config.Location{"/etc/lamewatch/a.zone", "/srv/b.zone", "axfr://127.0.0.1/test"} {
		if c.Sources[i].Location != want {
			t.Errorf("got %s, want %s", c.Sources[i].Location, want)
		}
	}
}

func TestOwnKeysBeatMergedOnesWhereverTheyStand(t *testing.T) {
	c := mustParse(t, "a.yml", `
sources:
  - &a {location: a.csv, origin: a.test}
  - &b {location: b.csv, origin: b.test, skip_bad: yes}
  - {location: c.csv, origin: c.test, <<: *a}
  - {location: d.csv, <<: [*a, *b]}
`, nil)
	want := []config.Source{
		{Location: "c.csv", SourceOptions: config.SourceOptions{Origin: "c.test"}},
		{Location: "d.csv", SourceOptions: config.SourceOptions{Origin: "a.test", SkipBad: true}},
	}
	if !reflect.DeepEqual(c.Sources[2:], want) {
		t.Errorf("got %+v", c.Sources[2:])
	}
}

func TestKeyFromAFlagBeatsTheSourcesInEitherForm(t *testing.T) {
	c := mustParse(t, "a.yml", "sources: [{location: 'axfr://127.0.0.1/test', tsig: 'old:c2VjcmV0'}]", commandLine(t, nil, "--tsig-file", "new.key"))
	if got := c.WithSources(nil).Sources[0]; got.TSIG != "" || got.TSIGFile != "new.key" {
		t.Errorf("got %+v", got)
	}
}

func TestNamedSourceKeepsItsOptions(t *testing.T) {
	c := mustParse(t, "a.yml", "sources: [{location: a.csv, origin: test}, {location: b.csv}]", commandLine(t, nil, "--skip-bad"))
	want := []config.Source{{Location: "./a.csv", SourceOptions: config.SourceOptions{Origin: "test", SkipBad: true}}}
	if got := c.WithSources([]string{"./a.csv"}).Sources; !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
	if got := c.WithSources(nil).Sources; len(got) != 2 || !got[1].SkipBad || c.Sources[1].SkipBad {
		t.Errorf("got %+v from %+v", got, c.Sources)
	}
}

func TestFileReadsTheSameHoweverItWasSaved(t *testing.T) {
	const text = "# Réglages\ndb: données.db\nprober:\n  exclude: [bücher.example]\n"
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(text)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	path := filepath.Join(t.TempDir(), "a.yml")
	want := mustParse(t, path, text, nil)
	for name, saved := range map[string]string{
		"BOM and CRLF":    "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"),
		"UTF-16":          string(wide),
		"Windows-1252":    strings.NewReplacer("é", "\xe9", "ü", "\xfc").Replace(text),
		"no-break spaces": strings.ReplaceAll(text, " ", "\u00a0"),
		"markers":         "%YAML 1.2\n---\n" + text + "...\n",
	} {
		if err := os.WriteFile(path, []byte(saved), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := config.Load(path, nil); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestEmptyAndEndlessFilesAreRefused(t *testing.T) {
	for path, want := range map[string]string{"/dev/null": "/dev/null is empty", "/dev/zero": "/dev/zero is larger than 4 MiB"} {
		if _, err := config.Load(path, nil); err == nil || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestReloadKeepsWhatTakesARestart(t *testing.T) {
	merged, kept := config.Default().Reloaded(mustParse(t, "a.yml", "db: other.db\nprober: {rate: 7}", nil))
	if merged.DB != "lamewatch.db" || merged.Prober.Rate != 7 || !slices.Equal(kept, []string{"db"}) {
		t.Errorf("kept %v in %+v", kept, merged)
	}
}

func FuzzParse(f *testing.F) {
	archive, err := txtar.ParseFile("testdata/bad.txtar")
	if err != nil {
		f.Fatal(err)
	}
	for _, file := range archive.Files {
		f.Add(file.Data)
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if c, err := config.Parse("a.yml", text, nil); (c == nil) == (err == nil) {
			t.Errorf("got %v and %v", c, err)
		}
	})
}

func TestAFlagTurnsASourcesOptionOff(t *testing.T) {
	const file = "sources: [{location: a.zone, skip_bad: yes, assume_complete: yes}]"
	c := mustParse(t, "a.yml", file, commandLine(t, nil, "--skip-bad=false"))
	if got := c.WithSources(nil).Sources[0]; got.SkipBad || !got.AssumeComplete {
		t.Errorf("got %+v", got)
	}
}

func TestFlagsOnlyAddToExclusionsAndRates(t *testing.T) {
	const file = "prober:\n  exclude: [a.example]\n  net_rates:\n    198.51.100.0/24: 50\n    2001:db8::/32: 20\n"
	c := mustParse(t, "a.yml", file, commandLine(t, map[string]string{"LAMEWATCH_EXCLUDE": "b.example", "LAMEWATCH_NET_RATE": "2001:db8::/32=9"},
		"--exclude", "c.example", "--net-rate", "198.51.100.7=900", "--net-rate", "2001:db8::/32=5,203.0.113.0/24=70"))
	for _, host := range []registry.Name{"a.example", "b.example", "c.example"} {
		if !slices.Contains(c.Prober.Exclude, config.Exclusion{Host: host}) {
			t.Errorf("%s is no longer excluded", host)
		}
	}
	want := mustParse(t, "b.yml", "prober: {net_rates: {198.51.100.0/24: 50, '2001:db8::/32': 5, 203.0.113.0/24: 70}}", nil)
	if !maps.Equal(c.Prober.NetRates, want.Prober.NetRates) {
		t.Errorf("the rates are %v", c.Prober.NetRates)
	}
}

func TestBadNetRates(t *testing.T) {
	for rate, want := range map[string]string{
		"198.51.100.0/24": "not of the form KEY=VALUE", "dns.example=5": "is not a network", "198.51.100.0/24=0": "--net-rate: the rate for 198.51.100.0/24 must be 1 or more",
	} {
		if _, err := config.Parse("", nil, commandLine(t, nil, "--net-rate", rate)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", rate, err, want)
		}
	}
}
