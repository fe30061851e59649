package source_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/registry"
)

func TestTables(t *testing.T) {
	for name, test := range map[string]struct {
		text    string
		options source.Options
		zone    registry.Name
		want    []string
		warning string
	}{
		"the zone is the common parent": {text: "a.co.test\nb.co.test\n", zone: "co.test", want: []string{"a.co.test listed", "b.co.test listed"}},
		"unless one is given":           {text: "a.co.test\n", options: inTest, zone: "test", want: []string{"a.co.test listed"}},
		"several top-level domains":     {text: "a.test\nb.example\n", zone: ".", want: []string{"a.test listed", "b.example listed"}},
		"labels under a heading":        {text: "domain\na\n123\n", options: inTest, zone: "test", want: []string{"a.test listed", "123.test listed"}},
		"labels under the root":         {text: "domain,ns\ntest,ns.example\n", options: source.Options{Origin: "."}, zone: ".", want: []string{"test ns ns.example"}},
		"unusual names": {text: "64/26.2.0.192.in-addr.arpa\n_x.2.0.192.in-addr.arpa\n", zone: "2.0.192.in-addr.arpa",
			want: []string{"64/26.2.0.192.in-addr.arpa listed", "_x.2.0.192.in-addr.arpa listed"}},
		"a domain without servers": {text: "domain,ns\na.test,\nb.test,ns.example\n", zone: "test", want: []string{"a.test registered", "b.test ns ns.example"}},
		"an address for each server": {text: "domain,ns,ip\na.test,a.example b.example,192.0.2.1 192.0.2.2\n", zone: "test",
			want: []string{"a.test ns a.example", "a.test ns b.example", "a.example address 192.0.2.1", "b.example address 192.0.2.2"}},
		"both forms of the name":    {text: "idn,ace,zone\nbücher.test,xn--bcher-kva.test,test\n", zone: "test", want: []string{"xn--bcher-kva.test listed"}},
		"a registrar named Domains": {text: "a.test,Domains\n", options: columns("registrar=2"), zone: "test", want: []string{"a.test listed", `a.test sponsor "Domains" ""`}},
		"untidy text": {text: "domain\tregistrar\tcontact\na.test\t\"Best\"  Names\x00\tMAILTO:A@b.test; c@d.test\n", zone: "test",
			want: []string{"a.test listed", `a.test sponsor "\"Best\" Names" "a@b.test"`}},
		"a terminal's colours": {text: "domain,registrar\na.test,\x1b[1;32mAcme\x1b[0m\n", zone: "test", want: []string{"a.test listed", `a.test sponsor "Acme" ""`}},
		"a registrar named NS": {text: "domain\tregistrar\na.test\tNS Ltd.\nb.test\t\n", zone: "test",
			want: []string{"a.test listed", "b.test listed", `a.test sponsor "NS Ltd." ""`}},
		"a dotted heading":         {text: "domain,ns,reg.date\na.test,a.example,2026\n", zone: "test", want: []string{"a.test ns a.example"}},
		"remarks without a header": {text: "a.test,a.example,Acme\n", zone: "test", want: []string{"a.test ns a.example"}, warning: "--column registrar=3"},
		"contact handles":          {text: "domain,contact\na.test,JD-42\n", zone: "test", want: []string{"a.test listed"}},
		"a column left out": {text: "domain,ns,backup\na.test,a.example,b.example\n", zone: "test", want: []string{"a.test ns a.example"},
			warning: "--column ns=3"},
		"a stray top-level domain": {text: "a.test,ns.example\nb.tset,ns.example\n", zone: ".", want: []string{"a.test ns ns.example", "b.tset ns ns.example"}, warning: "--origin"},
		"a guessed encoding":       {text: "b\xfccher.test\n", zone: "test", want: []string{"xn--bcher-kva.test listed"}, warning: "--encoding"},
		"a title":                  {text: "Mine\na.test\n", zone: "test", want: []string{"a.test listed"}, warning: "line 1 is taken for a title"},
	} {
		t.Run(name, func(t *testing.T) {
			got := readText(t, test.text, test.options)
			got.gives(t, test.zone, test.want...)
			if test.warning != "" {
				got.warns(t, test.warning)
			} else if len(got.warnings) > 0 {
				t.Errorf("warnings: %q", got.warnings)
			}
		})
	}
}

// Each message must name a flag, and that flag must settle the matter.
func TestAmbiguityNamesTheFlagThatSettlesIt(t *testing.T) {
	for name, test := range map[string]struct {
		text, flag string
		options    source.Options
		want       []string
	}{
		"@ without an origin":      {relativeSOA + "a NS a.example.\n", "--origin", inTest, nil},
		"relative names":           {"a NS a.example.\n", "--origin", inTest, nil},
		"bare labels":              {"domain,ns\na,a.example\n", "--origin", inTest, nil},
		"unknown headers":          {"Objekt,Ziel\na.test,a.example\n", "--column domain=", columns("domain=Objekt", "ns=Ziel"), nil},
		"unknown server header":    {"domain,Ziel\na.test,a.example\n", "--column ns=2", columns("ns=2"), nil},
		"domains not first":        {"7,a.test,a.example\n", "--column domain=", columns("domain=2"), nil},
		"servers first":            {"ns1.a.example,a.test\n", "--column domain=", columns("domain=2"), []string{"a.test ns ns1.a.example"}},
		"two columns of domains":   {"name,fqdn,ns\na.test,b.test,a.example\n", "--column domain=1", columns("domain=1"), nil},
		"unexplained column":       {"a.test,Acme\n", "--column ignore=2", columns("ignore=2"), []string{"a.test listed"}},
		"labels without a header":  {"a,a.example\n", "--column domain=", source.Options{Origin: "test", Columns: []string{"domain=1"}}, nil},
		"domains side by side":     {"a.test, b.test\n", "--column ns=2", columns("ns=2"), []string{"a.test ns b.test"}},
		"unknown separator":        {"domain:x:ns\na.test:1:a.example\n", "--separator", source.Options{Separator: ":"}, nil},
		"addresses of two servers": {"domain,ns,ip\na.test,a.example a.example,192.0.2.1\n", "--column ignore=3", columns("ignore=3"), nil},
		"addresses of two columns": {"domain,ns1,ns2,ip\na.test,a.example,,192.0.2.1\n", "--column address1=4", columns("ns1=2", "address1=4"),
			[]string{"a.test ns a.example", "a.example address 192.0.2.1"}},
		"two contacts": {"domain,email,contact\na.test,a@b.test,c@d.test\n", "--column contact=2", columns("contact=2"),
			[]string{"a.test listed", `a.test sponsor "" "a@b.test"`}},
		"Cyrillic":          {"\xef\xf0\xe8\xec\xe5\xf0.test\n", "--encoding", source.Options{Encoding: "windows-1251"}, []string{"xn--e1afmkfd.test listed"}},
		"Polish":            {soa + "ma\xb3y NS a.example.\n", "--encoding", source.Options{Encoding: "cp1250"}, []string{"xn--may-iwa.test ns a.example"}},
		"an odd last name":  {"domain,ns\na.test,a.exam", "--assume-complete", source.Options{AssumeComplete: true}, []string{"a.test ns a.exam"}},
		"a last short name": {soa + "a NS b", "--assume-complete", source.Options{AssumeComplete: true}, []string{"a.test ns b.test"}},
	} {
		t.Run(name, func(t *testing.T) {
			readText(t, test.text, source.Options{}).isRefused(t, test.flag)
			if test.want == nil {
				test.want = []string{"a.test ns a.example"}
			}
			readText(t, test.text, test.options).gives(t, "test", test.want...)
		})
	}
}

func TestBadRows(t *testing.T) {
	for line, cause := range map[string]string{
		",ns.example,":                  "no domain",
		"http://bad.test/,ns.example,":  "not a domain name",
		"me@bad.test,ns.example,":       "not a domain name",
		"bad name.test,ns.example,":     "white space",
		"bad.other,ns.example,":         "outside the zone",
		"relative,ns1.relative,":        "needs its full name",
		"bad.test,ns1,":                 "not a full domain name",
		"bad.test,192.0.2.9,":           "where a name server's name belongs",
		"bad.test,ns.example,192.0.2":   "not an IP address",
		"bad.test,,192.0.2.9":           "has no name server",
		"bad.test,ns.example,,leftover": "after the last column",
		"bad.test,\x1b[32mns.example,":  "control character",
	} {
		t.Run(line, func(t *testing.T) {
			text := strings.Replace(linkCSV, "\n", "\n"+line+"\n", 1)
			readText(t, text, inTest).isRefused(t, "input:2: ", cause, line[:8], "--skip-bad")

			got := readText(t, text, source.Options{Origin: "test", SkipBad: true})
			got.gives(t, "test", glued...)
			if got.Skipped != 1 {
				t.Errorf("skipped %d rows, want 1", got.Skipped)
			}
		})
	}
}

func TestBadFirstNameIsNoTitle(t *testing.T) {
	readText(t, "bad..test\n"+plainList, source.Options{}).isRefused(t, "input:1: ", "empty label")
}

func TestSkippingABadContactKeepsTheDelegation(t *testing.T) {
	const text = "domain,ns,tech email\na.test,ns.example,nobody\n"
	readText(t, text, source.Options{}).isRefused(t, "not an e-mail address")
	readText(t, text, source.Options{SkipBad: true}).gives(t, "test", "a.test ns ns.example")
}

func TestRowThatBeginsLikeACommentIsNotLostInSilence(t *testing.T) {
	const table = "registrar,domain,ns\nAcme,a.test,ns.example\n# a remark\n%s,b.test,ns.example\n"
	readText(t, fmt.Sprintf(table, "#1 Names"), source.Options{}).warns(t, "line 4 is taken for a comment")
	if got := readText(t, fmt.Sprintf(table, `"#1 Names"`), source.Options{}); got.warnings != nil || !slices.Contains(got.records, "b.test ns ns.example") {
		t.Errorf("got %q and %q", got.records, got.warnings)
	}
}
