package prober

import (
	"net/netip"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// The blocks that IANA's special-purpose registries (RFC 6890) do not call
// globally reachable, and multicast.
var specialNets = prefixes(
	"0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "169.254.0.0/16", "172.16.0.0/12",
	"192.0.0.0/24", "192.0.2.0/24", "192.88.99.0/24", "192.168.0.0/16", "198.18.0.0/15",
	"198.51.100.0/24", "203.0.113.0/24", "224.0.0.0/3",
	"2001::/32", "2001:2::/48", "2001:10::/28", "2001:20::/28", "2001:db8::/32", "3fff::/20",
)

var (
	globalIPv6 = netip.MustParsePrefix("2000::/3")
	nat64      = netip.MustParsePrefix("64:ff9b::/96") // RFC 6052
	sixToFour  = netip.MustParsePrefix("2002::/16")    // RFC 3056
)

// reasonNotToAsk returns why an address must not be sent a packet, or zero if it may be.
// Registrants choose these addresses, and must not be able to aim the prober at
// its own network.
func (c *Config) reasonNotToAsk(address netip.Addr) registry.Code {
	address = address.Unmap().WithZone("")
	target := unwrap(address)
	switch {
	case covers(c.ExcludeNets, address) || covers(c.ExcludeNets, target):
		return registry.CodeExcluded
	case covers(c.AllowNets, address):
		return 0
	case covers(specialNets, target) || !target.Is4() && !globalIPv6.Contains(target):
		return registry.CodeSpecialAddress
	}
	return 0
}

// netRateOf returns the rate that the operator set for the smallest network that holds an address.
func (c *Config) netRateOf(address netip.Addr) (smallest NetRate, found bool) {
	for _, limit := range c.NetRates {
		if limit.Net.Contains(address) && (!found || limit.Net.Bits() > smallest.Net.Bits()) {
			smallest, found = limit, true
		}
	}
	return smallest, found
}

// unwrap returns the IPv4 address that a translated or tunnelled address leads to.
func unwrap(address netip.Addr) netip.Addr {
	octets := address.As16()
	switch {
	case nat64.Contains(address):
		return netip.AddrFrom4([4]byte(octets[12:]))
	case sixToFour.Contains(address):
		return netip.AddrFrom4([4]byte(octets[2:]))
	}
	return address
}

func covers(nets []netip.Prefix, address netip.Addr) bool {
	return slices.ContainsFunc(nets, func(net netip.Prefix) bool { return net.Contains(address) })
}

func prefixes(texts ...string) []netip.Prefix {
	nets := make([]netip.Prefix, len(texts))
	for i, text := range texts {
		nets[i] = netip.MustParsePrefix(text)
	}
	return nets
}
