package registry

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"
)

var day1 = time.Date(2026, 12, 1, 2, 0, 0, 0, time.UTC)

// verdictOf has one link for each code, named ns0, ns1 and so on.
func verdictOf(at time.Time, codes ...Code) *Verdict {
	v := &Verdict{Domain: "shop.test", Checked: at}
	for i, code := range codes {
		v.Links = append(v.Links, JudgeLink(Name(fmt.Sprint("ns", i)), []Evidence{{Code: code}}))
	}
	return v
}

func TestALinkTakesItsStrongestEvidence(t *testing.T) {
	weakestFirst := []Code{CodeCannotSend, CodeSpecialAddress, CodeTimeout, CodePortUnreachable, CodeRefused, CodeAuthoritative}
	for i, strong := range weakestFirst {
		for _, weak := range weakestFirst[:i] {
			for _, evidence := range [][]Evidence{{{Code: weak}, {Code: strong}}, {{Code: strong}, {Code: weak}}} {
				if link := JudgeLink("ns", evidence); link.State != strong.State() || link.Reason != strong.Reason() {
					t.Errorf("%v: got %v %v", evidence, link.State, link.Reason)
				}
			}
		}
	}
}

func TestAHostIsLameOnlyIfItNeverReplies(t *testing.T) {
	for code, want := range map[Code]State{
		CodeRefused: OK, CodeTCPRefused: OK, CodeTimeout: Lame, CodeHostCNAME: Lame, CodeSpecialAddress: Lame, CodeExcluded: Unchecked,
	} {
		if got := JudgeLink("ns", []Evidence{{Code: code}}).HostState(); got != want {
			t.Errorf("%v: got %v, want %v", code, got, want)
		}
	}
}

func TestADomainsState(t *testing.T) {
	for _, c := range []struct {
		codes  []Code
		state  State
		reason Reason
	}{
		{nil, Unchecked, 0},
		{[]Code{CodeAuthoritative, CodeCannotSend}, OK, 0},
		{[]Code{CodeAuthoritative, CodeTimeout}, Partial, 0},
		{[]Code{CodeTimeout, CodeCannotSend}, Unchecked, 0},
		{[]Code{CodeTimeout, CodeRefused, CodeRefused}, Lame, QueryRefused},
		{[]Code{CodeRefused, CodeNXDomain}, Lame, UnknownDomainName},
	} {
		if state, reason := verdictOf(day1, c.codes...).State(); state != c.state || reason != c.reason {
			t.Errorf("%v: got %v %v", c.codes, state, reason)
		}
	}
}

func TestADomainOverTime(t *testing.T) {
	day := func(n int) time.Time { return day1.AddDate(0, 0, n-1) }
	d := Domain{Name: "shop.test", Links: []Link{{Host: "ns0"}, {Host: "ns1"}}}
	for i, step := range []struct {
		codes []Code
		want  Status
	}{
		{[]Code{CodeCannotSend, CodeCannotSend}, Status{}},
		{[]Code{CodeAuthoritative, CodeAuthoritative}, Status{OK, 0, day(2), day(2), day(2)}},
		{[]Code{CodeAuthoritative, CodeTimeout}, Status{Partial, 0, day(3), day(3), day(3)}},
		{[]Code{CodeAuthoritative, CodeCannotSend}, Status{Partial, 0, day(4), day(4), day(3)}},
		{[]Code{CodeRefused, CodeCannotSend}, Status{Partial, 0, day(4), day(4), day(3)}}, // old evidence makes nothing lame
		{[]Code{CodeRefused, CodeRefused}, Status{Lame, QueryRefused, day(6), day(4), day(6)}},
		{[]Code{CodeTimeout, CodeTimeout}, Status{Lame, QueryTimeout, day(7), day(4), day(6)}},
		{[]Code{CodeResolverFailing, CodeExcluded}, Status{Lame, QueryTimeout, day(7), day(4), day(6)}},
	} {
		d.Apply(verdictOf(day(i+1), step.codes...))
		if d.Status != step.want {
			t.Errorf("day %d: got %+v, want %+v", i+1, d.Status, step.want)
		}
	}
	want := Link{"ns1", Status{Lame, QueryTimeout, day(7), day(2), day(3)}, []Evidence{{Code: CodeTimeout}}, nil}
	if !reflect.DeepEqual(d.Links[1], want) {
		t.Errorf("got %+v, want %+v", d.Links[1], want)
	}
}

func TestOnlyADeepCheckClearsADeepFinding(t *testing.T) {
	d := Domain{Links: []Link{{Host: "ns0"}}, Findings: []Finding{{Kind: GlueMismatch}, {Kind: NoTCP}}}
	v := verdictOf(day1, CodeAuthoritative)
	d.Apply(v)
	if !reflect.DeepEqual(d.Findings, []Finding{{Kind: NoTCP}}) {
		t.Errorf("after a shallow check: %v", d.Findings)
	}
	v.Deep = true
	d.Apply(v)
	if len(d.Findings) > 0 {
		t.Errorf("after a deep check: %v", d.Findings)
	}
}

func TestAListedDomainFollowsItsParent(t *testing.T) {
	d := Domain{Name: "shop.test", Listed: true}
	v := verdictOf(day1, CodeAuthoritative)
	v.Fetched = &Delegation{NameServers: []NameServer{{Host: "ns0"}}}
	d.Apply(v)
	if d.State != OK || len(d.Links) != 1 {
		t.Errorf("delegated: %+v", d)
	}
	d.Apply(&Verdict{Checked: day1, Fetched: &Delegation{}})
	if d.State != Undelegated || len(d.Links) != 0 {
		t.Errorf("withdrawn: %+v", d)
	}
}

func TestADomainsJSON(t *testing.T) {
	d := Domain{Name: "shop.test", Links: []Link{{Host: "ns0"}}, Contact: "private@shop.test"}
	v := verdictOf(day1, CodeRefused)
	v.Links[0].Evidence[0].RTT = RoundTrip(1500 * time.Microsecond)
	d.Apply(v)
	const status = `"state":"lame","reason":"queryRefused","checked":"2026-12-01T02:00:00Z","since":"2026-12-01T02:00:00Z"`
	const want = `{"domain":"shop.test",` + status + `,"nameservers":[{"host":"ns0",` + status + `,"evidence":[{"code":"refused","rtt_ms":1.5}]}]}`
	if got, err := json.Marshal(d); string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
	var back Domain
	err := json.Unmarshal([]byte(want), &back)
	d.Contact = ""
	if err != nil || !reflect.DeepEqual(back, d) {
		t.Errorf("read back %+v, %v", back, err)
	}
}

// These numbers are in every database. New values may follow them.
func TestEnumerationsKeepTheirNumbers(t *testing.T) {
	for want, values := range map[string]any{
		"unchecked ok partial lame undelegated": States(),
		"queryTimeout nonAuthoritativeAnswer unknownDomainName unknownHostName queryRefused connectionRefused " +
			"canonicalName soaVersionNotInSync dnsProtocolLevelError other": Reasons(),
		"authoritative serial-differs refused servfail formerr notimp other-rcode malformed apex-cname nxdomain no-soa " +
			"referral upward-referral not-authoritative tcp-refused tcp-timeout port-unreachable timeout special-address " +
			"host-cname host-nxdomain host-no-address host-lookup-failed cannot-send family-silent too-lossy resolver-failing excluded no-quorum " +
			"address-only shut-out erratic family-outage empty-lookup source-outdated cut-short other-address-unchecked parent-unanswered": Codes(),
		"address-failing glue-mismatch single-name-server tcp-only host-domain-unregistered vantage-failing ns-mismatch " +
			"no-tcp open-recursion no-matching-dnskey signature-invalid signature-expired signature-expiring soa-unanswered": FindingKinds(),
	} {
		if got := strings.Trim(fmt.Sprint(values), "[]"); !strings.HasPrefix(got+" ", want+" ") {
			t.Errorf("got %s\nwant it to start with %s", got, want)
		}
	}
}

func TestValuesOfALaterVersionSurviveJSON(t *testing.T) {
	d := Domain{Links: []Link{{Evidence: []Evidence{{Code: 200}}}}, Findings: []Finding{{Kind: 201}}}
	text, _ := json.Marshal(d)
	var back Domain
	if err := json.Unmarshal(text, &back); err != nil || !reflect.DeepEqual(back, d) {
		t.Errorf("%s was read as %+v, %v", text, back, err)
	}
	if new(State).UnmarshalText([]byte("unknown-9")) == nil {
		t.Error("an unknown state was accepted")
	}
}
