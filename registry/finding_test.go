package registry_test

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/lamewatch/lamewatch/registry"
)

func servedBy(hosts ...registry.Name) (d registry.Domain, v registry.Verdict) {
	for _, host := range hosts {
		d.Links = append(d.Links, registry.Link{Host: host})
		v.Links = append(v.Links, registry.JudgeLink(host, []registry.Evidence{{Code: registry.CodeAuthoritative}}))
	}
	return d, v
}

func TestOneFaultIsOneFindingWithItsServers(t *testing.T) {
	d, v := servedBy("a.example", "b.example", "c.example")
	for _, link := range v.Links {
		v.Findings = append(v.Findings, registry.Finding{Kind: registry.SignatureExpired, Host: link.Host, Detail: "yesterday"})
	}
	d.Apply(&v)
	const want = `[{"kind":"signature-expired","severity":"outage","host":"a.example","servers":["a.example","b.example","c.example"],"detail":"yesterday"}]`
	if got, err := json.Marshal(d.Findings); string(got) != want || err != nil || d.State != registry.OK || !d.HasOutage() {
		t.Errorf("the domain is %s with %s, %v", d.State, got, err)
	}
	var read []registry.Finding
	if err := json.Unmarshal([]byte(want), &read); err != nil || !slices.Equal(read, d.Findings) {
		t.Errorf("read %v, %v", read, err)
	}

	d.Redelegate(&registry.Delegation{NameServers: []registry.NameServer{{Host: "b.example"}, {Host: "c.example"}}})
	if got := d.Findings[0].Servers(); !slices.Equal(got, []registry.Name{"b.example", "c.example"}) {
		t.Errorf("without the first server it concerns %v", got)
	}
}

func TestAPolicyChangesASeverityOrDropsTheFinding(t *testing.T) {
	found := []registry.Finding{{Kind: registry.SingleNameServer}, {Kind: registry.NoTCP}, {Kind: registry.OpenRecursion}}
	d := registry.Domain{Findings: found}
	policy := registry.FindingPolicy{Severities: map[registry.FindingKind]registry.Severity{
		registry.SingleNameServer: registry.SeverityOff, registry.OpenRecursion: registry.SeverityOutage,
	}}
	policy.Apply(&d)
	groups := registry.FindingsByKind(d.Findings)
	if len(groups) != 2 || groups[0][0].Kind != registry.OpenRecursion || !groups[0][0].Urgent() || groups[1][0].Urgent() {
		t.Errorf("got %v", groups)
	}
	new(registry.FindingPolicy).Apply(&d)
	if !slices.Equal(d.Findings, found[1:]) {
		t.Errorf("without the policy, got %v", d.Findings)
	}
}

func kindsOf(findings []registry.Finding) (kinds []string) {
	for _, f := range findings {
		kinds = append(kinds, f.Kind.String())
	}
	return kinds
}

func TestAFindingStandsUntilACheckRulesItOut(t *testing.T) {
	for _, c := range []struct {
		name    string
		verdict registry.Verdict
		want    []string
	}{
		{"a default check", registry.Verdict{}, []string{"no-tcp", "signature-expired"}},
		{"a check of DNSSEC", registry.Verdict{DNSSEC: true}, []string{"no-tcp"}},
		{"a deep check", registry.Verdict{Deep: true}, nil},
		{"a deep check in doubt", registry.Verdict{Deep: true, Unsettled: registry.SetOfKinds(registry.SignatureExpired)}, []string{"signature-expired"}},
		{"doubt about a link that works again", registry.Verdict{Deep: true, Unsettled: registry.SetOfKinds(registry.LameAtProvider)}, nil},
	} {
		d, served := servedBy("a.example")
		for _, kind := range []registry.FindingKind{registry.NoTCP, registry.SignatureExpired, registry.LameAtProvider} {
			d.Findings = append(d.Findings, registry.Finding{Kind: kind, Host: "a.example"})
		}
		c.verdict.Links = served.Links
		d.Apply(&c.verdict)
		if got := kindsOf(d.Findings); !slices.Equal(got, c.want) {
			t.Errorf("%s left %v, want %v", c.name, got, c.want)
		}
	}
}

func TestAZoneIsClaimableWhereAnOpenProviderLacksIt(t *testing.T) {
	policy := registry.FindingPolicy{OpenProviders: []registry.Name{"open.example"}}
	d, v := servedBy("a.open.example", "b.open.example", "c.open.example", "a.closed.example")
	for i, code := range []registry.Code{registry.CodeRefused, registry.CodeTimeout, registry.CodeAuthoritative, registry.CodeRefused} {
		v.Links[i] = registry.JudgeLink(v.Links[i].Host, []registry.Evidence{{Code: code}})
	}
	v.Findings = []registry.Finding{{Kind: registry.LameAtProvider, Host: "a.open.example"}, {Kind: registry.LameAtProvider, Host: "a.closed.example"}}
	d.Name = "shop.test"
	d.Apply(&v)
	policy.Apply(&d)
	want := []registry.Finding{v.Findings[1], {Kind: registry.ZoneClaimable, Host: "a.open.example", Detail: "anyone may add a zone at open.example"}}
	if !slices.Equal(d.Findings, want) {
		t.Errorf("got %v", d.Findings)
	}
	if shown := (registry.Policy{}).DiscloseFindings(registry.Anonymous, d.Findings); len(shown) > 0 {
		t.Errorf("anybody sees %v", shown)
	}
}
