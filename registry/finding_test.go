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
