package message

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/s2"

	"github.com/lamewatch/lamewatch/registry"
)

var (
	v4, v6 = netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("2001:db8::1")

	shop = registry.Delegation{
		Name: `64/26.sh\032op.test`, AskParent: true, DS: []registry.DS{{KeyTag: 65535, Algorithm: 13, DigestType: 2, Digest: "abcd"}},
		NameServers: []registry.NameServer{{Host: "ns.shop.test", Glue: []netip.Addr{v4, v6}, WasGood: true}, {Host: "ns.old.example"}},
	}
	batch  = Batch{ID: 1 << 40, Witnesses: []registry.Witness{{Domain: "a.test", Host: "ns.a.test", Address: v6}}, Delegations: []registry.Delegation{shop, {Name: "b.test"}}}
	report = Report{Taken: []uint64{7, 300}, Verdicts: []registry.Verdict{{Domain: "b.test"}, {
		Domain: shop.Name, Fetched: &shop,
		Findings: []registry.Finding{{Kind: registry.SingleNameServer}, {Kind: registry.NoTCP, Host: "ns.shop.test", Detail: "192.0.2.1"}},
		Links: []registry.LinkVerdict{
			registry.JudgeLink("ns.shop.test", []registry.Evidence{
				{Address: v4, Code: registry.CodeAuthoritative, TCP: true, Tries: 200, Serial: 1<<32 - 1, RTT: registry.RoundTrip(1500 * time.Microsecond), Vantage: "oslo"},
				{Address: v6, Code: registry.CodeTimeout, Vantage: "oslo"},
			}),
			registry.JudgeLink("ns.old.example", []registry.Evidence{{Code: registry.CodeHostNXDomain, Vantage: "oslo"}}),
		},
	}}}
)

func first(data []byte, _ int) []byte { return data }

func pack(block []byte) []byte { return append([]byte{Version}, s2.Encode(nil, block)...) }

func unpack(t testing.TB, data []byte) []byte {
	block, err := s2.Decode(nil, data[1:])
	if err != nil {
		t.Fatal(err)
	}
	return block
}

func TestMessagesArriveAsSent(t *testing.T) {
	if got, err := DecodeBatch(first(batch.Encode())); err != nil || !reflect.DeepEqual(got, batch) {
		t.Errorf("got %+v, %v", got, err)
	}
	if got, err := DecodeReport(first(report.Encode()), "oslo"); err != nil || !reflect.DeepEqual(got, report) {
		t.Errorf("got %+v, %v", got, err)
	}
}

// A change that fails this test needs a new Version.
func TestTheLayoutOfThisVersion(t *testing.T) {
	small := Batch{ID: 5, Delegations: []registry.Delegation{{Name: "a", NameServers: []registry.NameServer{{Host: "n", Glue: []netip.Addr{v4}, WasGood: true}}}}}
	answer := Report{Taken: []uint64{5}, Verdicts: []registry.Verdict{{Domain: "a", Links: []registry.LinkVerdict{
		{Host: "n", Evidence: []registry.Evidence{{Address: v4, Code: registry.CodeRefused, Tries: 2, Serial: 9, RTT: 7000}}},
	}}}}
	got := fmt.Sprintf("version %d: %x, %x, %d codes, %d findings",
		Version, unpack(t, first(small.Encode())), unpack(t, first(answer.Encode())), len(knownCodes), len(knownFindings))
	const want = "version 1: 050001610001016e010104c000020100, 0105016101016e0104c000020103020009070000, 28 codes, 13 findings"
	if got != want {
		t.Errorf("got %s", got)
	}
}

func TestBadReportsAreRefused(t *testing.T) {
	with := func(link registry.LinkVerdict, findings ...registry.Finding) []byte {
		return first(Report{Verdicts: []registry.Verdict{{Domain: "a.test", Links: []registry.LinkVerdict{link}, Findings: findings}}}.Encode())
	}
	link := func(host registry.Name, code registry.Code) registry.LinkVerdict {
		return registry.LinkVerdict{Host: host, Evidence: []registry.Evidence{{Code: code}}}
	}
	good := with(link("ns.test", registry.CodeTimeout))
	block := unpack(t, good)
	for _, c := range []struct {
		data  []byte
		cause string
	}{
		{nil, "cut off"},
		{append([]byte{Version + 1}, good[1:]...), "of version 2"},
		{good[:len(good)-1], "corrupt"},
		{pack(block[:len(block)-1]), "cut off"},
		{binary.AppendUvarint([]byte{Version}, 1<<30), "would unpack to more"},
		{pack(binary.AppendUvarint(nil, 1<<30)), "cut off"},
		{with(link("NS.test", registry.CodeTimeout)), "canonical"},
		{with(link("ns.test", 0)), "code 0"},
		{with(link("ns.test", registry.CodeNoQuorum)), "code 29"},
		{with(registry.LinkVerdict{Host: "ns.test"}), "without evidence"},
		{with(link("ns.test", registry.CodeTimeout), registry.Finding{Kind: 99}), "finding 99"},
	} {
		if _, err := DecodeReport(c.data, "oslo"); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("got %v, want %q", err, c.cause)
		}
	}
}

func TestAStateIsNotTakenOnTrust(t *testing.T) {
	claimed := registry.LinkVerdict{Host: "ns.test", State: registry.Lame, Evidence: []registry.Evidence{{Code: registry.CodeAuthoritative}}}
	got, err := DecodeReport(first(Report{Verdicts: []registry.Verdict{{Domain: "a.test", Links: []registry.LinkVerdict{claimed}}}}.Encode()), "oslo")
	if err != nil || got.Verdicts[0].Links[0].State != registry.OK {
		t.Errorf("got %+v, %v", got, err)
	}
}

// The domains have 100 name servers of 32 addresses, nearly all failing, and random names that do not compress.
func TestTheLargestVerdictsStayWithinThePayload(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	huge := registry.Verdict{Domain: "huge.test"}
	for range 100 {
		var noise [4][30]byte
		for i := range noise {
			_, _ = random.Read(noise[i][:])
		}
		link := registry.LinkVerdict{Host: registry.Name(fmt.Sprintf("%x.%x.%x.%x", noise[0], noise[1], noise[2], noise[3]))}
		for range 32 {
			var octets [16]byte
			_, _ = random.Read(octets[:])
			e := registry.Evidence{Address: netip.AddrFrom16(octets), Code: registry.CodeNoSOA, Serial: uint32(random.Uint64())}
			link.Evidence = append(link.Evidence, e)
			huge.Findings = append(huge.Findings, registry.Finding{Kind: registry.AddressFailing, Host: link.Host, Detail: e.Address.String() + ": " + e.Code.Meaning()})
		}
		huge.Links = append(huge.Links, link)
	}
	nearlyFull := registry.Verdict{Domain: "a.test", Links: huge.Links}
	for left := []registry.Verdict{nearlyFull, huge, huge}; len(left) > 0; {
		data, n := Report{Verdicts: left}.Encode()
		if got, err := DecodeReport(data, "oslo"); err != nil || n == 0 || len(got.Verdicts) != n || len(data) > MaxSize {
			t.Fatalf("%d verdicts in %d bytes: %v", n, len(data), err)
		}
		left = left[n:]
	}
}

func TestALongExclusionListComesInParts(t *testing.T) {
	var list, got Exclusions
	for i := range 50_000 {
		list.Hosts = append(list.Hosts, registry.Name(fmt.Sprintf("host%d.example", i)))
		list.Nets = append(list.Nets, netip.PrefixFrom(v4, i%33), netip.PrefixFrom(v6, i%129))
	}
	for _, part := range list.Encode() {
		if err := got.Add(part); err != nil || len(part) > MaxSize {
			t.Fatalf("a part of %d bytes: %v", len(part), err)
		}
	}
	if !reflect.DeepEqual(got, list) || len(list.Encode()) < 3 {
		t.Errorf("got %d hosts and %d networks from %d parts", len(got.Hosts), len(got.Nets), len(list.Encode()))
	}
}

func TestVantageNames(t *testing.T) {
	for text, want := range map[string]Vantage{"Oslo": "oslo", "eu-west_1": "eu-west_1", "": "", "a.b": "", "a*": "", "-a": "", "são": "", strings.Repeat("a", 33): ""} {
		var got Vantage
		if err := got.UnmarshalText([]byte(text)); got != want || (err == nil) != (want != "") {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
}

// FuzzDecode checks that whatever is accepted survives another trip.
func FuzzDecode(f *testing.F) {
	f.Add(unpack(f, first(batch.Encode())))
	f.Add(unpack(f, first(report.Encode())))
	f.Add(unpack(f, Exclusions{Nets: []netip.Prefix{netip.PrefixFrom(v4, 24)}}.Encode()[0]))
	f.Fuzz(func(t *testing.T, block []byte) {
		data := pack(block[:min(len(block), fullSize/4)])
		_ = new(Exclusions).Add(data)
		if b, err := DecodeBatch(data); err == nil {
			if again, err := DecodeBatch(first(b.Encode())); err != nil || !reflect.DeepEqual(again, b) {
				t.Errorf("%+v became %+v, %v", b, again, err)
			}
		}
		if r, err := DecodeReport(data, "oslo"); err == nil {
			if again, err := DecodeReport(first(r.Encode()), "oslo"); err != nil || !reflect.DeepEqual(again, r) {
				t.Errorf("%+v became %+v, %v", r, again, err)
			}
		}
	})
}
