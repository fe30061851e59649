package notice_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/internal/testing/testenv"
	"github.com/lamewatch/lamewatch/registry"
)

func TestTheManualShowsARealNotice(t *testing.T) {
	manual, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "cases.md"))
	if err != nil {
		t.Fatal(err)
	}
	withFixture(t, []string{"shop.test ns.old.example|tech@shop.example"}, func(f *fixture) {
		f.Answers["ns.old.example"] = registry.CodeRefused
		f.sweepFor(3)
		f.expect("tech@shop.example")
		text := strings.ReplaceAll("Subject: "+f.sent[0].Subject+"\n\n"+f.sent[0].Body, "2000-01", "2027-01")
		if !strings.Contains(string(manual), text) {
			t.Errorf("docs/cases.md lacks:\n%s", text)
		}
	})
}

func TestALargeDigestReachesARealRelay(t *testing.T) {
	const registrar = "Reg\r\nBcc: x@y.example \u202e{{.To}}"
	domains := []string{"=$x`y.test ns.dead||" + registrar}
	for i := range 299 {
		domains = append(domains, fmt.Sprintf("d%03d.test ns.dead||%s", i, registrar))
	}
	f := newFixture(t, domains...)
	f.policy.Days, f.policy.Registrars = []int{0}, map[string]string{registrar: "noc@reg.example"}
	f.Sweep()
	f.Sweep()
	relay := alerttest.NewRelay(t, alerttest.RelayOptions{})
	run := f.newRun()
	run.ConsoleURL, run.Send = "https://lame.test", alerts.SMTP{Address: relay.Address, Security: alerts.NoTLS, From: "lame@nic.test"}.Send
	_, err := run.Do(t.Context())
	mails := relay.Mails()
	if err != nil || len(mails) != 1 {
		t.Fatalf("%d mails: %v", len(mails), err)
	}
	m := mails[0]
	for _, want := range []string{"\nReg Bcc: x@y.example {{.To}} is the registrar", "-q '=$x`y.test'\n", "https://lame.test/domains/d000.test\n", "these and 275 more"} {
		if !strings.Contains(m.Body, want) {
			t.Errorf("no %q in:\n%s", want, m.Body)
		}
	}
	if !strings.Contains(m.Subject, "300 domains") || strings.Count(m.Attachment, "\n") != 301 || strings.Contains(m.Attachment, "\n=") {
		t.Errorf("got %q with:\n%.300s", m.Subject, m.Attachment)
	}
}

func TestTemplates(t *testing.T) {
	for text, failure := range map[string]string{
		notice.BuiltIn: "",
		"\ufeff\r\nsubject: {{.Total}}\r\n \r\n{{range .Domains}}{{.Name}}{{end}}": "",
		"Subject: s\n\n{{if}}":                           "t:3: missing value for if",
		"Subject: s\n\nb{{if .More}}{{.Nothing}}{{end}}": "can't evaluate field Nothing",
		"Hello\n\nb":                        `a line "Subject: TEXT"`,
		"Subject: s\nBcc: a@b.example\n\nb": `a line "Subject: TEXT"`,
		"":                                  `a line "Subject: TEXT"`,
	} {
		path := filepath.Join(t.TempDir(), "t")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := notice.LoadTemplate(path); (err != nil) != (failure != "") || !strings.Contains(fmt.Sprint(err), failure) {
			t.Errorf("%q: got %v, want %q", text, err, failure)
		}
	}
}
