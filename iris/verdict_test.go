package iris_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

var day1 = time.Date(2026, 3, 1, 2, 0, 0, 0, time.UTC)

// sweep gives every link one piece of evidence, with the code that codeOf returns.
func sweep(t testing.TB, store *storage.Store, at time.Time, codeOf func(domain, host registry.Name) registry.Code, findings ...registry.Finding) {
	t.Helper()
	sweepWithEvidence(t, store, at, func(domain registry.Name, server registry.NameServer) []registry.Evidence {
		evidence := registry.Evidence{Address: netip.MustParseAddr("203.0.113.1"), Code: codeOf(domain, server.Host)}
		if len(server.Glue) > 0 {
			evidence.Address = server.Glue[0]
		}
		return []registry.Evidence{evidence}
	}, findings...)
}

// sweepWithEvidence stores a whole sweep. Its partly lame domains get the findings.
func sweepWithEvidence(t testing.TB, store *storage.Store, at time.Time,
	evidenceOf func(registry.Name, registry.NameServer) []registry.Evidence, findings ...registry.Finding,
) {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	s, err := store.BeginSweep(at)
	check(err)
	defer s.Close()
	for {
		page, err := s.Next(t.Context())
		check(err)
		if len(page) == 0 {
			break
		}
		var verdicts []registry.Verdict
		for _, d := range page {
			v := registry.Verdict{Domain: d.Name, Checked: at}
			for _, server := range d.NameServers {
				v.Links = append(v.Links, registry.JudgeLink(server.Host, evidenceOf(d.Name, server)))
			}
			if state, _ := v.State(); state == registry.Partial {
				v.Findings = findings
			}
			verdicts = append(verdicts, v)
		}
		check(s.Record(verdicts))
	}
	check(s.Finish(at))
}

func allAuthoritative(_, _ registry.Name) registry.Code { return registry.CodeAuthoritative }

// sweptZone has been swept on three days. Since the second, ns2 is dead, d1.test
// is lame and d0.test partly so. The prober could never judge d2.test.
func sweptZone(t testing.TB) *storage.Store {
	store := zoneOf(t, 3)
	for day := range 3 {
		sweep(t, store, day1.AddDate(0, 0, day), func(domain, host registry.Name) registry.Code {
			switch {
			case domain == "d2.test":
				return registry.CodeCannotSend
			case day > 0 && host == "ns2.dns.example":
				return registry.CodeTimeout
			case day > 0 && domain == "d1.test":
				return registry.CodeRefused
			}
			return registry.CodeAuthoritative
		}, registry.Finding{Kind: registry.GlueMismatch, Host: "ns1.dns.example", Detail: "glue <192.0.2.1>"})
	}
	return store
}

func TestVerdicts(t *testing.T) {
	c := newClient(t, sweptZone(t), iris.Config{})
	lame := c.ask(lookup("dreg2", "domain-name", "d1.test"))
	lame.expect(t, "domain[@entityClass='domain-name']", "enhancedStatus/active", "!resolvable",
		"nameServer[@entityClass='host-name'][@entityName='ns1.dns.example'][@lame='queryRefused']", "nameServer[@lame='queryTimeout']",
		"lame/appliedDate[text()='2026-03-02T02:00:00Z']", "lame/lameReason[text()='queryTimeout']",
		"lastLamenessCheckDateTime[text()='2026-03-03T02:00:00Z']", "lastResolutionVerificationDateTime[text()='2026-03-01T02:00:00Z']")
	if got := lame.FindElement("//lame/description").Text(); got != "ns1.dns.example at 203.0.113.1: REFUSED [refused]" {
		t.Errorf("the evidence is %q", got)
	}
	c.ask(lookup("dreg2", "domain-name", "d0.test")).expect(t, "resolvable", "!lame",
		"!nameServer[1][@lame]", "nameServer[2][@lame='queryTimeout']", "lastResolutionVerificationDateTime[text()='2026-03-03T02:00:00Z']",
		"policyNoncompliant[@scope='ns1.dns.example']/subStatus[text()='glue-mismatch']", "description[text()='glue <192.0.2.1>']")
	c.ask(lookup("dreg2", "domain-name", "d2.test")).expect(t, "active", "!lame", "!resolvable", "!lastLamenessCheckDateTime")

	c.ask(lookup("dreg2", "host-name", "ns1.dns.example")).expect(t, "linked", "resolvable", "!lame")
	dead := c.ask(lookup("dreg2", "host-name", "ns2.dns.example"))
	dead.expect(t, "linked", "lame/lameReason[text()='queryTimeout']", "lame/appliedDate[text()='2026-03-02T02:00:00Z']")
	if got := dead.FindElement("//lame/description").Text(); !strings.Contains(got, "2026-03-03T02:00:00Z") {
		t.Errorf("the description %q lacks the time of the check", got)
	}
	c.ask(lookup("dreg2", "ipv4-address", "203.0.113.1")).expect(t, "host/ipV4Address[text()='203.0.113.1']")

	c.ask(lookup("dreg1", "domain-name", "d1.test")).expect(t, "assignedAndActive", "other/description[text()='The domain is lame: queryTimeout']")
	c.ask(lookup("dreg1", "domain-name", "d0.test")).expect(t, "assignedAndActive", "!other")
	for name, status := range map[string]string{"d1.test": "other/subStatus[text()='lame']", "d0.test": "policyNoncompliant/subStatus"} {
		r := c.ask(lookup("dchk1", "domain-name", name))
		r.expect(t, status)
		if r.FindElement("//status/*[-1]").Tag != "active" {
			t.Errorf("<active> is not last: %s", r.xml)
		}
	}
	c.run(t)
}

func TestOnlyThoseWhoMayListAreToldOfATakeover(t *testing.T) {
	store := sweptZone(t)
	sweep(t, store, day1.AddDate(0, 0, 5), func(_, host registry.Name) registry.Code {
		if host == "ns1.dns.example" {
			return registry.CodeHostNXDomain
		}
		return registry.CodeAuthoritative
	}, registry.Finding{Kind: registry.HostDomainUnregistered, Host: "ns1.dns.example", Detail: "dns.example does not exist"})
	c, request := newClient(t, store, iris.Config{}), lookup("dreg2", "domain-name", "d0.test")
	c.as(registry.Anonymous).ask(request).expect(t, "resolvable", "!policyNoncompliant")
	c.as(registry.Authenticated).ask(request).expect(t, "subStatus[text()='host-domain-unregistered']")
}
