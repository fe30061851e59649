package source_test

import (
	"cmp"
	"fmt"
	"net/mail"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/registry"
)

var (
	sha256Digest = strings.Repeat("0a", 32)
	asOverlay    = source.Options{Overlay: true}
)

func TestRegistrationDataInTables(t *testing.T) {
	for name, test := range map[string]struct {
		text, want string
		options    source.Options
	}{
		"a column for each role": {
			text: "Domain,Registrant ID,Registrant E-mail,Admin-C,Tech email,Billing contact,abuse_email,Registrar email\na.test,C-1,h@x.test,a@x.test,t@x.test,b@x.test,u@x.test,r@x.test\n",
			want: "[{registrant h@x.test C-1} {administrative a@x.test } {technical t@x.test } {billing b@x.test } {abuse u@x.test } {registrar r@x.test }]",
		},
		"a row for each role":    {text: "domain,role,email\na.test,Holder,h@x.test\na.test,admin-c,a@x.test\n", want: "[{registrant h@x.test }][{administrative a@x.test }]"},
		"several in a cell":      {text: "domain;contacts\na.test;\"[\"\"z@x.test\"\", \"\"Al <a@x.test>\"\"]\"\n", want: "[{technical z@x.test } {technical a@x.test }]"},
		"numbered":               {text: "domain,email 1,email 2\na.test,a@x.test,b@x.test\n", want: "[{technical a@x.test } {technical b@x.test }]"},
		"an owner with an @":     {text: "domain,owner\na.test,h@x.test\n", want: "[{registrant h@x.test }]"},
		"only the holder's ID":   {text: "domain,holder handle,holder\na.test,C-1,Jo Smith\n", want: "[{registrant  C-1}]"},
		"mapped":                 {text: "domain,Correo técnico,x\na.test,t@x.test,h@x.test\n", options: columns("tech=Correo técnico", "holder=3"), want: "[{technical t@x.test } {registrant h@x.test }]"},
		"language":               {text: "domain,locale\na.test,PT_br\n", want: "[]pt-BR"},
		"statuses as JSON":       {text: "domain,statuses\na.test,\"[\"\"lapsed\"\", \"\"serverHold\"\"]\"\n", want: "[]serverHold"},
		"statuses as in RDAP":    {text: "domain,status\na.test,client transfer prohibited client hold\n", want: "[]clientHold, clientTransferProhibited"},
		"statuses as in WHOIS":   {text: "domain,EPP status\na.test,SERVER_HOLD https://icann.org/epp#inactive\n", want: "[]serverHold"},
		"statuses as typed":      {text: "domain,status\na.test,ＳｅｒｖｅｒＨｏｌｄ.\n", want: "[]serverHold"},
		"statuses in two places": {text: "domain,status,rgp status\na.test,pendingDelete/inactive,redemptionPeriod\n", want: "[]inactive, pendingDelete, redemptionPeriod"},
	} {
		t.Run(name, func(t *testing.T) {
			got := ""
			test.options.Overlay = true
			_, err := source.Read(t.Context(), write(t, t.TempDir(), "input", test.text), test.options, func(r registry.Record) error {
				if data := r.Registration; data != nil {
					got += fmt.Sprint(data.Contacts) + data.Language + data.Statuses.String()
				}
				return nil
			})
			if err != nil || got != test.want {
				t.Errorf("got %s and %v, want %s", got, err, test.want)
			}
		})
	}
}

func TestOverlayReadsNoDelegations(t *testing.T) {
	got := readText(t, "domain,ns,ip,ds,website,registrar\na.test,bad..name,192.0.2.1,,www.a.test,Acme\nb.test,,,,,\n", asOverlay)
	got.gives(t, "test", "a.test registered", "b.test registered", `a.test sponsor "Acme" ""`)
	if !got.Overlay || got.warnings != nil {
		t.Errorf("got %+v", got)
	}
}

func TestTableSaysWhatItsColumnsWereFor(t *testing.T) {
	got := readText(t, "domena;Nr. reg;NS1;Skrzynka;admin email\na.test;R-1;ns.example;t@x.test;a@x.test\n", source.Options{})
	if want := "[{1 domena domain} {2 Nr. reg ignore} {3 NS1 ns} {4 Skrzynka ignore} {5 admin email admin}]"; fmt.Sprint(got.Columns) != want {
		t.Errorf("got %v, want %s", got.Columns, want)
	}
	for cell, role := range map[string]string{"t@x.test": "contact", "serverHold": "status", "7 13 2 " + sha256Digest: "ds"} {
		readText(t, "domain,ns,other\na.test,ns.example,"+cell+"\n", source.Options{}).warns(t, "--column "+role+"=3")
	}
	readText(t, "domain,ns,status\na.test,ns.example,frozen\n", source.Options{}).warns(t, `have no effect: "frozen"`)
}

func TestDSRecordsInTables(t *testing.T) {
	for name, table := range map[string]string{
		"a row for each":    "domain,ns,ds\na.test,ns.example,7 13 2 %[1]s\na.test,ns.example,8 13 2 %[1]s\n",
		"a column for each": "domain,ns,DS 1,DS 2\na.test,ns.example,7 13 2 %[1]s,8 ECDSAP256SHA256 SHA-256 %[1]s\n",
		"in one cell":       "domain;ns;dnssec\na.test;ns.example;{7,13,2,%.33[1]s %[2]s},{8,13,2,%[1]s}\n",
		"as in a zone":      "domain,ns,ds\na.test,ns.example,\"a.test. 60 IN DS 7 13 2 %[1]s\na.test. DS 8 13 2 %[1]s\"\n",
		"in four columns":   "domain,ns,digest,key_tag,alg,digest_type\na.test,ns.example,%[1]s,7,13,2\na.test,ns.example,,,,\na.test,ns.example,%[1]s,8,13,2\n",
		"without a header":  "a.test,ns.example,7 13 2 %[1]s\na.test,ns.example,8 13 2 %[1]s\n",
	} {
		t.Run(name, func(t *testing.T) {
			readText(t, fmt.Sprintf(table, strings.ToUpper(sha256Digest), sha256Digest[33:]), source.Options{}).gives(t, "test",
				"a.test ns ns.example", "a.test ds {7 13 2 "+sha256Digest+"}", "a.test ds {8 13 2 "+sha256Digest+"}")
		})
	}
	readText(t, "domain,ns,dnssec\na.test,ns.example,yes\n", source.Options{}).gives(t, "test", "a.test ns ns.example")
	readText(t, "domain,ns,x\na.test,ns.example,7\n", columns("keytag=3")).isRefused(t, "one column each")
}

// A column that was never asked for must not stop the delegations. In an overlay it is the point.
func TestBadCellsOfRegistrationData(t *testing.T) {
	for heading, cells := range map[string][2]string{
		"admin email": {"a@x.test", "withheld"},
		"tech email":  {"a@x.test", "a@x.test b@"},
		"language":    {"fr", "Klingon"},
		"ds":          {"7 13 2 " + sha256Digest, "7 13 2 0a0a"},
	} {
		t.Run(heading, func(t *testing.T) {
			text := fmt.Sprintf("domain,ns,%s\na.test,ns.example,%[2]s\nb.test,ns.example,%[2]s\nc.test,ns.example,%s\n", heading, cells[0], cells[1])
			if got := readText(t, text, source.Options{}); got.err != nil || got.Skipped != 1 {
				t.Errorf("got %+v, want one cell skipped", got)
			}
			readText(t, text, columns(heading+"=3")).isRefused(t, "input:4: ", "--skip-bad")
			if heading != "ds" {
				readText(t, text, asOverlay).isRefused(t, "input:4: ", "--skip-bad")
			}
		})
	}
}

func TestNamesInTwoParts(t *testing.T) {
	for name, test := range map[string]struct {
		text    string
		options source.Options
	}{
		"name and zone":           {text: "name,zone\na,co.test\nb,co.test\na,org.test\nb,co.test\nc,co.test\n"},
		"a suffix with its dot":   {text: "TLD,domain\n.co.test,a\n.co.test,b\n.org.test,a\n.co.test.,c\n"},
		"some names are whole":    {text: "label,suffix\na,co.test\nb.co.test,co.test\na,org.test\nc,co.test\n"},
		"all names are whole":     {text: "name,zone\na.co.test,co.test\nb.co.test,co.test\na.org.test,org.test\nc.co.test,test\n"},
		"under an origin":         {text: "name,zone\na,co.test\nb,co.test\na,org.test\nc,co.test\n", options: inTest},
		"labels with a dot":       {text: "domain,tld\na.co,test\nb.co,test\na.org,test\nc.co,test\n", options: columns("suffix=tld")},
		"holders and their zones": {text: "name,zone\nAl Ba,a.co.test\nAl Ba,b.co.test\nCy Do,a.org.test\nCy Do,c.co.test\n"},
	} {
		t.Run(name, func(t *testing.T) {
			readText(t, test.text, test.options).gives(t, "test", "a.co.test listed", "b.co.test listed", "c.co.test listed", "a.org.test listed")
		})
	}
	readText(t, "domain,tld\na.co,test\n", source.Options{}).isRefused(t, "--column suffix=2")
	readText(t, "name,zone\nAcme,a.test\nBolt,b.test\n", source.Options{}).isRefused(t, "--column domain=2", "--column suffix=2")
	readText(t, "name,zone\na,co.test\nb,co.test\nc,co.te", source.Options{}).isRefused(t, "cut off")
}

func TestListOfLabels(t *testing.T) {
	const labels = "bakery\nname\nflorist\n123\n"
	readText(t, labels, source.Options{}).isRefused(t, "--origin")
	readText(t, labels, inTest).gives(t, "test", "bakery.test listed", "name.test listed", "florist.test listed", "123.test listed")
	readText(t, "bakery ns.example\n", inTest).gives(t, "test", "bakery.test ns ns.example")
	readText(t, "some words of prose\n", inTest).isRefused(t, "this is not")
}

// FuzzTableData holds that an overlay never gives a delegation, and that what any table
// gives beside name servers is fit to be stored and written to.
func FuzzTableData(f *testing.F) {
	f.Add("domain,registrar,holder id,owner email,email 1,lang,status\na.test,Acme,C-1,h@x.test,\"t@x.test, u@x.test\",fr,client hold\n", true)
	f.Add("domain;role;email\na.test;admin;Al <a@x.test>\n", true)
	f.Add("name,zone,ns,ds\na,co.test,ns.example,7 13 2 "+sha256Digest+"\nb,co.test,ns.example,\n", false)
	f.Add("domain,tld,ns,keytag,alg,digest type,digest\na,.test,ns.example,7,13,9,0a\n", false)
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, text string, overlay bool) {
		var records []registry.Record
		result, err := source.Read(t.Context(), write(t, dir, "input", text), source.Options{Overlay: overlay, SkipBad: len(text)%2 == 0}, func(r registry.Record) error {
			records = append(records, r)
			return nil
		})
		if err != nil {
			readResult{err: err}.isRefused(t)
			return
		}
		if result.Columns == nil {
			t.Skip("it is no table")
		}
		for _, r := range records {
			if err := storable(r, result.Source); err != nil {
				t.Fatalf("%s: %v", describe(r), err)
			}
			if overlay && r.Kind != registry.RecordDomain && r.Kind != registry.RecordSponsor {
				t.Fatalf("the overlay gave %s", describe(r))
			}
			for _, c := range cmp.Or(r.Registration, new(registry.RegistrationData)).Contacts {
				if _, err := mail.ParseAddress(c.Email); c.Role == "" || err != nil && (c.Email != "" || c.ID == "") {
					t.Fatalf("the contact %q cannot be used: %v", c, err)
				}
			}
		}
	})
}
