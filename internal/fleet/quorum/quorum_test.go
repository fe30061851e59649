package quorum

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/registry"
)

// opinions reads a text for each of the vantages a, b, c: the codes of the links
// ns0, ns1 and so on, each with an optional ":serial".
func opinions(texts ...string) (all []registry.Verdict) {
	for i, text := range texts {
		v := registry.Verdict{Domain: "shop.test"}
		for j, word := range strings.Fields(text) {
			e := registry.Evidence{Vantage: string(rune('a' + i))}
			code, serial, _ := strings.Cut(word, ":")
			if err := e.Code.UnmarshalText([]byte(code)); err != nil {
				panic(err)
			}
			_, _ = fmt.Sscan(serial, &e.Serial)
			v.Links = append(v.Links, registry.JudgeLink(registry.Name(fmt.Sprint("ns", j)), []registry.Evidence{e}))
		}
		all = append(all, v)
	}
	return all
}

func describe(v registry.Verdict) string {
	var words []string
	for _, link := range v.Links {
		word := strings.TrimSuffix(link.State.String()+"/"+link.Reason.String(), "/")
		if link.Evidence[len(link.Evidence)-1].Code == registry.CodeNoQuorum {
			word += "/no-quorum"
		}
		words = append(words, word)
	}
	for _, f := range v.Findings {
		words = append(words, fmt.Sprintf("(%s %s)", f.Host, f.Detail))
	}
	return strings.Join(words, " ")
}

func TestMerge(t *testing.T) {
	for _, c := range []struct {
		name   string
		quorum int
		from   []string
		want   string
	}{
		{"ok needs no quorum", 3, []string{"authoritative"}, "ok"},
		{"one answer anywhere", 2, []string{"timeout", "refused", "authoritative"}, "ok (ns0 from a: no reply; from b: REFUSED)"},
		{"a vantage's own trouble is no finding", 1, []string{"cannot-send", "authoritative"}, "ok"},
		{"all agree", 3, []string{"timeout", "timeout", "timeout"}, "lame/queryTimeout"},
		{"the reasons may differ", 2, []string{"timeout", "refused"}, "lame/queryRefused"},
		{"too few report", 3, []string{"timeout", "timeout"}, "unchecked/no-quorum"},
		{"alone", 2, []string{"authoritative refused"}, "ok unchecked/no-quorum"},
		{"an unchecked opinion is no vote", 2, []string{"timeout", "family-silent"}, "unchecked/no-quorum"},
		{"nobody can tell", 2, []string{"cannot-send", "too-lossy"}, "unchecked"},
		{"another vantage decides", 1, []string{"shut-out erratic too-lossy", "refused authoritative timeout"}, "lame/queryRefused ok lame/queryTimeout"},
		{"the others make the quorum", 2, []string{"family-outage", "timeout", "timeout"}, "lame/queryTimeout"},
		{"one other is no quorum", 2, []string{"shut-out", "timeout", "erratic"}, "unchecked/no-quorum"},
		{"the parent has moved on", 2, []string{"refused refused", "refused refused", "source-outdated refused"}, "unchecked lame/queryRefused"},
		{"the parent has moved on, and it answers", 1, []string{"source-outdated", "authoritative"}, "ok"},
		{"an address is an answer", 1, []string{"timeout", "address-only"}, "ok (ns0 from a: no reply)"},
		{
			"an address is no serial to compare with", 2, []string{"authoritative:9 serial-differs:7", "address-only authoritative:7"},
			"ok lame/soaVersionNotInSync",
		},
		{
			"an address is no reference", 2, []string{"authoritative:9 serial-differs:7 address-only", "cannot-send authoritative:7 authoritative:7"},
			"ok lame/soaVersionNotInSync ok",
		},
		{"stale everywhere", 2, []string{"authoritative:9 serial-differs:7", "authoritative:9 serial-differs:7"}, "ok lame/soaVersionNotInSync"},
		{
			"stale, and nothing to compare with", 2, []string{"authoritative:9 serial-differs:7", "timeout authoritative:7"},
			"ok lame/soaVersionNotInSync (ns0 from b: no reply)",
		},
		{
			"caught up, and nothing to compare with", 2, []string{"authoritative:9 serial-differs:7", "cannot-send authoritative:9"},
			"ok ok (ns1 from a: " + registry.CodeSerialBehind.Meaning() + ")",
		},
		{
			"in step at another anycast site", 2, []string{"authoritative:9 serial-differs:7", "authoritative:7 authoritative:7"},
			"ok ok (ns1 from a: " + registry.CodeSerialBehind.Meaning() + ")",
		},
	} {
		if got := describe(Merge(opinions(c.from...), c.quorum)); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestFindingsComeFromAVantageThatGotAnAnswer(t *testing.T) {
	all := opinions("host-nxdomain timeout", "authoritative timeout", "authoritative timeout")
	all[0].Findings = []registry.Finding{{Kind: registry.HostDomainUnregistered, Host: "ns0"}, {Kind: registry.GlueMismatch, Host: "ns1"}}
	all[1].Findings = []registry.Finding{{Kind: registry.SignatureExpired}, {Kind: registry.NoTCP, Host: "ns0"}, {Kind: registry.GlueMismatch, Host: "ns1"}}
	all[2].Findings = slices.Clone(all[1].Findings)
	var got []registry.FindingKind
	for _, f := range Merge(all, 3).Findings {
		got = append(got, f.Kind)
	}
	if want := []registry.FindingKind{registry.SignatureExpired, registry.NoTCP, registry.VantageFailing, registry.GlueMismatch}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestListedDomains(t *testing.T) {
	silent, denied := registry.Verdict{Domain: "shop.test"}, registry.Verdict{Domain: "shop.test", Fetched: &registry.Delegation{Name: "shop.test"}}
	found := opinions("authoritative")[0]
	found.Fetched = &registry.Delegation{Name: "shop.test", AskParent: true, NameServers: []registry.NameServer{{Host: "ns0"}}}
	for _, c := range []struct {
		from []registry.Verdict
		want registry.State
	}{
		{[]registry.Verdict{denied, silent, denied}, registry.Undelegated},
		{[]registry.Verdict{denied, silent}, registry.Unchecked},
		{[]registry.Verdict{denied}, registry.Unchecked},
		{[]registry.Verdict{denied, denied, found}, registry.OK},
		{[]registry.Verdict{silent, found, denied}, registry.OK},
	} {
		v := Merge(c.from, 2)
		if got, _ := v.State(); got != c.want || (v.Fetched == nil) != (got == registry.Unchecked) {
			t.Errorf("%+v: got %+v", c.from, v)
		}
	}

	listed := registry.Delegation{Name: "shop.test", AskParent: true, NameServers: []registry.NameServer{{Host: "ns.earlier.example"}}}
	fixed := Question(listed, &found)
	if fixed.AskParent || !reflect.DeepEqual(fixed.NameServers, found.Fetched.NameServers) || !Question(listed, &denied).AskParent {
		t.Errorf("the others are asked %+v", fixed)
	}
	if !Answers(&found, &listed) || !Answers(&silent, &listed) || !Answers(&opinions("refused")[0], &fixed) {
		t.Error("an answer is refused")
	}
	if Answers(&found, &fixed) || Answers(&silent, &fixed) || Answers(&opinions("refused")[0], &listed) {
		t.Error("an answer to another question is taken")
	}
}

func TestNeedsSecondOpinion(t *testing.T) {
	for text, want := range map[string]bool{
		"authoritative": false, "authoritative excluded": false, "authoritative refused": true, "authoritative cannot-send": true, "": true,
	} {
		if got := NeedsSecondOpinion(&opinions(text)[0]); got != want {
			t.Errorf("%q: got %v", text, got)
		}
	}
}

func TestNoLinkIsLameWithoutAQuorumOrAgainstAnAnswer(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	words := strings.Fields("authoritative:7 authoritative:9 serial-differs:7 timeout refused host-cname cannot-send excluded")
	for range 5000 {
		texts := make([]string, 1+random.IntN(4))
		for i := range texts {
			for range 3 {
				texts[i] += words[random.IntN(len(words))] + " "
			}
		}
		quorum := 1 + random.IntN(3)
		given, v := opinions(texts...), Merge(opinions(texts...), quorum)
		for i, link := range v.Links {
			votes := map[registry.State]int{}
			for _, opinion := range given {
				votes[opinion.Links[i].State]++
			}
			want := registry.Unchecked
			if votes[registry.OK] > 0 {
				want = registry.OK
			} else if votes[registry.Lame] >= quorum {
				want = registry.Lame
			}
			mayBeConfirmedStale := given[0].Links[i].Reason == registry.SOAVersionNotInSync && want == registry.OK
			if link.State != want && !mayBeConfirmedStale {
				t.Fatalf("%q with a quorum of %d gives %s", texts, quorum, describe(v))
			}
		}
	}
}

func TestAnUnknownCodeIsNeverLameness(t *testing.T) {
	unknown := registry.Evidence{Code: lastKnownCode + 1}
	alone := opinions("timeout")
	alone[0].Links[0] = registry.JudgeLink("ns0", append(alone[0].Links[0].Evidence, unknown))
	several := opinions("timeout", "timeout", "timeout")
	several[2].Links[0] = registry.JudgeLink("ns0", []registry.Evidence{unknown})
	for _, given := range [][]registry.Verdict{alone, several} {
		if link := Merge(given, 1).Links[0]; link.State != registry.Unchecked || link.Evidence[0].Seen != registry.CodeTimeout {
			t.Errorf("got %+v", link)
		}
	}
}

func TestFindingsComeFromTheVantageThatDecided(t *testing.T) {
	all := opinions("resolver-failing", "host-nxdomain")
	all[1].Findings = []registry.Finding{{Kind: registry.HostDomainUnregistered, Host: "ns0"}}
	if got := Merge(all, 1).Findings; !slices.Equal(got, all[1].Findings) {
		t.Errorf("got %v", got)
	}
}

func TestOthersAreToldWhichLinksFailed(t *testing.T) {
	asked := registry.Delegation{NameServers: []registry.NameServer{{Host: "ns0", WasGood: true}, {Host: "ns1", WasGood: true}, {Host: "ns2"}}}
	want := []registry.NameServer{{Host: "ns0", WasGood: true}, {Host: "ns1", WasGood: true, WasLame: true}, {Host: "ns2", WasLame: true}}
	if got := Question(asked, &opinions("authoritative timeout shut-out")[0]); !reflect.DeepEqual(got.NameServers, want) || asked.NameServers[1].WasLame {
		t.Errorf("%+v became %+v", asked, got)
	}
}
