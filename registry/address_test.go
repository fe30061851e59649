package registry

import (
	"net/netip"
	"testing"
)

func TestNetworkOf(t *testing.T) {
	for address, want := range map[string]string{
		"192.0.2.53": "192.0.2.0/24", "::ffff:192.0.2.53": "192.0.2.0/24", "2001:db8:1:2::53": "2001:db8:1::/48",
	} {
		if got := NetworkOf(netip.MustParseAddr(address)); got.String() != want {
			t.Errorf("%s: got %s, want %s", address, got, want)
		}
	}
}
