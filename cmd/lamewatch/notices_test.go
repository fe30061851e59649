package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/registry"
)

func TestFromFirstNoticeToOverdue(t *testing.T) {
	relay := alerttest.NewRelay(t, alerttest.RelayOptions{})
	relay.Reply("gone@b.example", 550)
	file := filepath.Join(t.TempDir(), "lamewatch.yml")
	settings := fmt.Sprintf("notices: {mode: send, source_max_age: 0}\nsmtp: {server: %q, security: none, from: lame@nic.test}\n", relay.Address)
	if err := os.WriteFile(file, []byte(settings), 0o600); err != nil {
		t.Fatal(err)
	}
	parsed, err := config.Parse(file, []byte(settings), nil)
	if err != nil {
		t.Fatal(err)
	}
	synctest.Test(t, func(t *testing.T) {
		r := alerttest.NewRegistry(t, "a.test ns1.dead ns2.dead|tech@a.example|=Reg", "b.test ns1.dead|gone@b.example", "c.test ns1.dead", "d.test ns.good|d@d.example")
		r.Answers["ns1.dead"], r.Answers["ns2.dead"] = registry.CodeTimeout, registry.CodeTimeout
		sweepFor := func(days int) {
			for range days {
				alerttest.Tomorrow()
				r.Sweep()
			}
		}
		expect := func(status int, line, pattern string) {
			t.Helper()
			var out strings.Builder
			r.Lend(func(db string) {
				if got := execute(t.Context(), append(strings.Fields(line), "--db", db, "--config", file), nil, &out, &out); got != status {
					t.Errorf("%s: exit status %d", line, got)
				}
			})
			if !regexp.MustCompile(pattern).MatchString(out.String()) {
				t.Errorf("%s: nothing matches %s in:\n%s", line, pattern, &out)
			}
		}
		r.Sweep()
		sweepFor(3)
		expect(0, "notices", `tech@a.example +due +1 +Name server fault for a.test\n.*\n\n1 domain without an address`)
		expect(0, "notices --show", `To: tech@a.example\nSubject: .*\n\nHello`)
		if mails := relay.Mails(); mails != nil {
			t.Fatalf("a dry run sent %v", mails)
		}
		expect(3, "notices --send --format csv", `tech@a.example,sent,1,.*\r\ngone@b.example,refused,1,.*550.*\r\nlamewatch: the relay refused 1 message`)
		expect(0, "notices --format json", `^{"to":"gone@b.example","outcome":"due",.*}\n$`)
		if mails := relay.Mails(); len(mails) != 1 || mails[0].Recipients[0] != "tech@a.example" {
			t.Fatalf("the relay has %v", mails)
		}

		sweepFor(27)
		expect(0, "overdue --format json", `^$`)
		expect(0, "report a.test", `Deadline +2000-01-31\n +Because +There is no recent last look`)
		assessor := setup.Assessor(parsed, r.Store)
		r.Must(assessor.TakeLooks(t.Context(), alerttest.Looks(r.Store, cases.Unresolvable)))
		expect(0, "overdue", `a.test +queryTimeout +2000-01-01 00:00 +30 +31 +2000-01-31 00:00 +1 +2000-01-04 00:00 +=Reg\n\n2 lame domains about which nobody can be told`)
		expect(0, "overdue --stage unreachable", `\nb.test +lame +30 +0 +nobody-to-tell.*\nc.test .*\n$`)
		expect(0, "overdue --warned-for 27d --format csv", `obstacles\r\na.test,test,'=Reg,queryTimeout,ns1.dead ns2.dead,2000-01-01T00:00:00Z,.*,30,31,1,.*,true,lame,overdue,2000-01-31,\r\n$`)
		expect(0, "overdue --warned-for 27d --format json", `^{"domain":"a.test",.*"hosts":\["ns1.dead","ns2.dead"\],.*"notices":1,.*}\n$`)
		expect(0, "overdue --warned-for 28d --format json", `^$`)

		r.Must(os.WriteFile(file, []byte("notices: {source_max_age: 0}"), 0o600))
		expect(0, "overdue", `\nb.test .* 0\nc.test .* 0\n\n2 domains listed although nobody was warned`)
		r.Answers["ns1.dead"] = registry.CodeCannotSend
		sweepFor(1)
		expect(0, "overdue", `^DOMAIN.*\n\n3 domains left out, because there is no recent verdict`)
	})
}
