package registry

import (
	"encoding/hex"
	"fmt"
	"net/netip"
	"strconv"
)

// Network is a registered range of addresses (RFC 4698 section 3.2.1).
type Network struct {
	Name        string     `json:"name,omitzero"`
	First       netip.Addr `json:"first"`
	Last        netip.Addr `json:"last"`
	Type        string     `json:"type,omitzero"`
	NameServers []Name     `json:"nameservers,omitempty"` // of its reverse zones
	NoParent    bool       `json:"no_parent,omitzero"`    // the registry says that it has none
}

// AutonomousSystem is a registered range of AS numbers (RFC 4698 section 3.2.2).
type AutonomousSystem struct {
	Name     string  `json:"name,omitzero"`
	First    *uint32 `json:"first,omitempty"`
	Last     *uint32 `json:"last,omitempty"` // nil for a single number
	NoParent bool    `json:"no_parent,omitzero"`
}

// Span is a range of addresses or AS numbers as the indexes hold it. Each end is
// one character for the number space and then hexadecimal digits of fixed width,
// so that ends compare as their numbers do.
type Span struct{ First, Last string }

// Span returns the network's range.
func (n *Network) Span() Span { return Span{addressPoint(n.First), addressPoint(n.Last)} }

// Span returns the range of numbers, which is zero if the registry gave none.
func (a *AutonomousSystem) Span() Span {
	if a.First == nil {
		return Span{}
	}
	last := a.First
	if a.Last != nil {
		last = a.Last
	}
	return Span{fmt.Sprintf("a%08x", *a.First), fmt.Sprintf("a%08x", *last)}
}

func addressPoint(address netip.Addr) string {
	if address.Is4() {
		return "4" + hex.EncodeToString(address.AsSlice())
	}
	return "6" + hex.EncodeToString(address.AsSlice())
}

// Contains reports whether other lies within s, or equals it.
func (s Span) Contains(other Span) bool { return s.First <= other.First && other.Last <= s.Last }

// Stem returns what both ends begin with. A span's stem begins with the stem
// of every span that contains it.
func (s Span) Stem() string {
	n := 0
	for n < min(len(s.First), len(s.Last)) && s.First[n] == s.Last[n] {
		n++
	}
	return s.First[:n]
}

// ReverseZones returns the fewest zones of in-addr.arpa or ip6.arpa that the
// network fills. IPv4 space short of a whole /24 has none: RFC 2317 leaves the
// name of such a zone to its parent, and a wrong guess would look lame.
func (n *Network) ReverseZones() []Name {
	labelBits, longest := 4, 128
	if n.First.Is4() {
		labelBits, longest = 8, 24
	}
	var zones []Name
	for next := n.First; next.IsValid() && next.Compare(n.Last) <= 0; {
		block := netip.PrefixFrom(next, longest)
		for bits := labelBits; bits <= longest; bits += labelBits {
			if p := netip.PrefixFrom(next, bits); p == p.Masked() && lastAddress(p).Compare(n.Last) <= 0 {
				block = p
				zones = append(zones, reverseZone(p))
				break
			}
		}
		next = lastAddress(block).Next()
	}
	return zones
}

func lastAddress(block netip.Prefix) netip.Addr {
	octets := block.Addr().AsSlice()
	for bit := block.Bits(); bit < 8*len(octets); bit++ {
		octets[bit/8] |= 0x80 >> (bit % 8)
	}
	last, _ := netip.AddrFromSlice(octets)
	return last
}

func reverseZone(block netip.Prefix) Name {
	octets := block.Addr().AsSlice()
	if block.Addr().Is4() {
		zone := "in-addr.arpa"
		for _, octet := range octets[:block.Bits()/8] {
			zone = strconv.Itoa(int(octet)) + "." + zone
		}
		return Name(zone)
	}
	zone := "ip6.arpa"
	for _, digit := range hex.EncodeToString(octets)[:block.Bits()/4] {
		zone = string(digit) + "." + zone
	}
	return Name(zone)
}
