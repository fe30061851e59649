package wire

import (
	"encoding/hex"
	"net/netip"
	"reflect"
	"testing"
	"time"
)

type sample struct {
	Small int
	Fixed uint32
	Text  string
	Set   bool
	Addrs []netip.Addr
	Time  time.Time
	List  []int
}

var example = sample{
	Small: -300, Fixed: 7, Text: "ns", Set: true, Time: time.Unix(1<<30, 0).UTC(), List: []int{1, 2},
	Addrs: []netip.Addr{netip.MustParseAddr("192.0.2.1"), {}, netip.MustParseAddr("2001:db8::1")},
}

func (s sample) encode() []byte {
	b := AppendBool(AppendString(AppendUint32(AppendInt(nil, s.Small), s.Fixed), s.Text), s.Set)
	b = AppendTime(AppendAddrs(b, s.Addrs), s.Time)
	return AppendList(b, s.List, func(b []byte, n *int) []byte { return AppendInt(b, *n) })
}

func readSample(r *Reader) sample {
	return sample{r.Int(), r.Uint32(), r.Text(), r.Bool(), r.Addrs(), r.Time(), ReadList(r, (*Reader).Int)}
}

func TestEncodingIsStable(t *testing.T) {
	const want = "d704" + "00000007" + "046e73" + "01" + "06" + "04c0000201" + "00" + "1020010db8000000000000000000000001" + "40000000" + "040204"
	if got := hex.EncodeToString(example.encode()); got != want {
		t.Errorf("encoded as %s", got)
	}
	r := NewReader(example.encode())
	if got := readSample(&r); !reflect.DeepEqual(got, example) || r.Err() != nil || r.More() {
		t.Errorf("read back %+v, %v", got, r.Err())
	}
}

func TestCutOffDataIsAnError(t *testing.T) {
	data := example.encode()
	for n := range data {
		r := NewReader(data[:n])
		readSample(&r)
		if r.Err() == nil {
			t.Errorf("%d of %d bytes were accepted", n, len(data))
		}
	}
}

func TestChecksumCoversKeyAndValue(t *testing.T) {
	sealed := Seal([]byte("a"), []byte("value"))
	if value, err := Unseal([]byte("a"), sealed); string(value) != "value" || err != nil {
		t.Errorf("got %q, %v", value, err)
	}
	if _, err := Unseal([]byte("b"), sealed); err == nil {
		t.Error("another key was accepted")
	}
	sealed[0] ^= 1
	if _, err := Unseal([]byte("a"), sealed); err == nil {
		t.Error("a flipped bit was accepted")
	}
}
