package registry

import "net/netip"

// NetworkOf returns the /24 or /48 that holds an address. These are the smallest
// networks that are routed on their own, so their servers tend to fail, and to
// limit queries, together.
func NetworkOf(address netip.Addr) netip.Prefix {
	address = address.Unmap()
	if address.Is4() {
		return netip.PrefixFrom(address, 24).Masked()
	}
	return netip.PrefixFrom(address, 48).Masked()
}
