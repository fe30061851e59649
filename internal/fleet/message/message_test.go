package message

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/s2"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

var (
	v4, v6 = netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("2001:db8::1")

	shop = registry.Delegation{
		Name: `64/26.sh\032op.test`, AskParent: true, DS: []registry.DS{{KeyTag: 65535, Algorithm: 13, DigestType: 2, Digest: "abcd"}},
		NameServers: []registry.NameServer{{Host: "ns.shop.test", Glue: []netip.Addr{v4, v6}, WasGood: true, Resolved: true}, {Host: "ns.old.example", WasLame: true, ShutUsOut: true}},
	}
	batch  = Batch{ID: 1 << 30, Witnesses: []registry.Witness{{Domain: "a.test", Host: "ns.a.test", Address: v6}}, Delegations: []registry.Delegation{shop, {Name: "b.test"}}}
	report = Report{Taken: []int{7, 300}, Verdicts: []registry.Verdict{{Domain: "b.test"}, {
		Domain: shop.Name, Fetched: &shop,
		Unsettled: registry.SetOfKinds(registry.NoTCP, registry.LameAtProvider),
		Findings:  []registry.Finding{{Kind: registry.SingleNameServer}, {Kind: registry.NoTCP, Host: "ns.shop.test", Detail: "192.0.2.1"}},
		Links: []registry.LinkVerdict{
			registry.JudgeLink("ns.shop.test", []registry.Evidence{
				{Address: v4, Code: registry.CodeAuthoritative, TCP: true, Tries: 200, Serial: 1<<32 - 1, RTT: registry.RoundTrip(1500 * time.Microsecond), Vantage: "oslo"},
				{Address: v6, Code: registry.CodeShutOut, Seen: registry.CodeTimeout, Vantage: "oslo"},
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

// A field that the samples lack could be left out of the messages unnoticed.
func TestTheSamplesUseEveryField(t *testing.T) {
	used := map[string]bool{"Verdict.Checked": true, "Verdict.Deep": true, "Verdict.DNSSEC": true} // the agent fills these in
	used["Finding.otherHosts"], used["Finding.severity"] = true, true
	used["Delegation.Proposed"] = true // it is checked only locally
	var walk func(v reflect.Value)
	walk = func(v reflect.Value) {
		switch {
		case v.Kind() == reflect.Slice:
			for i := range v.Len() {
				walk(v.Index(i))
			}
		case v.Kind() == reflect.Struct && strings.Contains(v.Type().PkgPath(), "lamewatch"):
			for field, value := range v.Fields() {
				name := v.Type().Name() + "." + field.Name
				used[name] = used[name] || !value.IsZero()
				walk(value)
			}
		}
	}
	walk(reflect.ValueOf(batch))
	walk(reflect.ValueOf(report))
	for name, isUsed := range used {
		if !isUsed {
			t.Errorf("no sample has %s: send it, and add it to a sample", name)
		}
	}
}

// If these first messages of the version can no longer be read, it needs a new number.
func TestMessagesOfThisVersionStayReadable(t *testing.T) {
	fromHex := func(text string) []byte {
		records, _ := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
		return append([]byte{2}, s2.Encode(nil, records)...)
	}
	wantBatch := Batch{ID: 5, Delegations: []registry.Delegation{{Name: "a", NameServers: []registry.NameServer{{Host: "n", Glue: []netip.Addr{v4}, WasGood: true}}}}}
	if got, err := DecodeBatch(fromHex("04 0a00  1e 0261 00 02 12 026e 0204c0000201 01 00")); err != nil || !reflect.DeepEqual(got, wantBatch) {
		t.Errorf("got %+v, %v", got, err)
	}
	wantReport := Report{Taken: []int{5}, Verdicts: []registry.Verdict{{Domain: "a", Links: []registry.LinkVerdict{
		registry.JudgeLink("n", []registry.Evidence{{Address: v4, Code: registry.CodeRefused, Tries: 2, Serial: 9, RTT: 7000}}),
	}}}}
	if got, err := DecodeReport(fromHex("04 020a  30 0261 02 24 026e 02 1c 04c0000201 03 00 02 00 00000009 0e 00 00"), ""); err != nil || !reflect.DeepEqual(got, wantReport) {
		t.Errorf("got %+v, %v", got, err)
	}
}

// withNewField writes a record as a later release might.
func withNewField[T any](appendFields func([]byte, *T) []byte) func([]byte, *T) []byte {
	return func(b []byte, value *T) []byte { return wire.AppendString(appendFields(b, value), "new") }
}

func TestNewFieldsAreSkipped(t *testing.T) {
	records := appendRecord(nil, &batch, withNewField(appendBatchHeader))
	records, _ = appendUntilFull(records, batch.Delegations, withNewField(func(b []byte, d *registry.Delegation) []byte {
		b = wire.AppendBool(wire.AppendString(b, d.Name), d.AskParent)
		return appendRecords(appendRecords(b, d.NameServers, withNewField(appendNameServer)), d.DS, withNewField(appendDS))
	}))
	if got, err := DecodeBatch(pack(records)); err != nil || !reflect.DeepEqual(got, batch) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestNewCodesAreKeptAndNewFindingsDropped(t *testing.T) {
	got, err := DecodeReport(first(Report{Verdicts: []registry.Verdict{{
		Domain: "a.test", Findings: []registry.Finding{{Kind: 200}, {Kind: registry.NoTCP}},
		Links: []registry.LinkVerdict{{Host: "ns.test", State: registry.Lame, Evidence: []registry.Evidence{{Code: 200}}}},
	}}}.Encode()), "oslo")
	if err != nil {
		t.Fatal(err)
	}
	if v := got.Verdicts[0]; v.Links[0].State != registry.Unchecked || v.Links[0].Evidence[0].Code != 200 || len(v.Findings) != 1 {
		t.Errorf("got %+v", v)
	}
}

func TestWhatAWorkerMustObeyIsNeverIgnored(t *testing.T) {
	if run, err := DecodeRun([]byte(`{"version":2,"quick":true}`)); err != nil || !run.Quick {
		t.Errorf("got %+v, %v", run, err)
	}
	_, newOption := DecodeRun([]byte(`{"version":2,"only_tcp":true}`))
	_, otherVersion := DecodeRun([]byte(`{"exclusion_parts":1,"version":1}`))
	_, newRestriction := DecodeRestrictions([][]byte{[]byte(`{"exclude_as":[64496]}`)})
	for cause, err := range map[string]error{"only_tcp": newOption, "version 2, not 1": otherVersion, "exclude_as": newRestriction} {
		if !errors.Is(err, ErrNotUnderstood) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func TestBadReportsAreRefused(t *testing.T) {
	with := func(link registry.LinkVerdict) []byte {
		return first(Report{Verdicts: []registry.Verdict{{Domain: "a.test", Links: []registry.LinkVerdict{link}}}}.Encode())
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
		{nil, "empty"},
		{append([]byte{Version + 1}, good[1:]...), "of version 3"},
		{good[:len(good)-1], "corrupt"},
		{pack(block[:len(block)-1]), "malformed"},
		{binary.AppendUvarint([]byte{Version}, 1<<30), "would unpack to more"},
		{pack(binary.AppendUvarint(nil, 1<<30)), "malformed"},
		{with(link("NS.test", registry.CodeTimeout)), "canonical"},
		{with(link("ns.test", 0)), "code 0"},
		{with(link("ns.test", registry.CodeNoQuorum)), "code 29"},
		{with(registry.LinkVerdict{Host: "ns.test"}), "without evidence"},
	} {
		if _, err := DecodeReport(c.data, "oslo"); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("got %v, want %q", err, c.cause)
		}
	}
}

func TestAStateIsNotTakenOnTrust(t *testing.T) {
	stated := registry.LinkVerdict{Host: "ns.test", State: registry.Lame, Evidence: []registry.Evidence{{Code: registry.CodeAuthoritative}}}
	got, err := DecodeReport(first(Report{Verdicts: []registry.Verdict{{Domain: "a.test", Links: []registry.LinkVerdict{stated}}}}.Encode()), "oslo")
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

func TestLongRestrictionsComeInParts(t *testing.T) {
	sent := Restrictions{NetRates: map[netip.Prefix]int{netip.PrefixFrom(v6, 128): 5}, ExcludeHosts: []registry.Name{shop.Name}}
	for i := range 50_000 {
		sent.ExcludeHosts = append(sent.ExcludeHosts, registry.Name(fmt.Sprintf("host%d.example", i)))
		sent.ExcludeNets = append(sent.ExcludeNets, netip.PrefixFrom(v4, i%33), netip.PrefixFrom(v6, i%129))
	}
	parts, err := sent.Encode()
	if err != nil || len(parts) < 3 || len(parts[0]) > MaxSize {
		t.Fatalf("got %d parts, %v", len(parts), err)
	}
	if got, err := DecodeRestrictions(parts); err != nil || !reflect.DeepEqual(got, sent) {
		t.Errorf("got %d hosts and %d networks, %v", len(got.ExcludeHosts), len(got.ExcludeNets), err)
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

// FuzzDecode checks that whatever is accepted is the same when it is sent again.
func FuzzDecode(f *testing.F) {
	f.Add(unpack(f, first(batch.Encode())))
	f.Add(unpack(f, first(report.Encode())))
	f.Fuzz(func(t *testing.T, block []byte) {
		data := pack(block[:min(len(block), fullSize/4)])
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
