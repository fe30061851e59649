package input

import (
	"fmt"
	"net/netip"
	"strings"
	"unicode/utf8"

	"github.com/lamewatch/lamewatch/registry"
)

// ParseName is [registry.ParseName], quicker for the capitals that large zones are written in.
func ParseName(text string) (registry.Name, error) {
	var all byte
	for i := range len(text) {
		all |= text[i]
	}
	if all < utf8.RuneSelf {
		text = strings.ToLower(text)
	} else if HasUndecodedBytes(text) {
		return "", ErrEncoding
	}
	return registry.ParseName(text)
}

// ParseAddress reads an IPv4 or IPv6 address.
func ParseAddress(text string) (netip.Addr, error) {
	address, err := netip.ParseAddr(text)
	if err != nil || address.Zone() != "" {
		return netip.Addr{}, fmt.Errorf("%.60q is not an IP address", text)
	}
	return address, nil
}

// CommonAncestor returns the longest name that both a and b are within. An empty
// a stands for no names so far.
func CommonAncestor(a, b registry.Name) registry.Name {
	if a == "" {
		return b
	}
	for !b.Within(a) {
		a = a.Parent()
	}
	return a
}

// OutsideZone returns the error for a record that belongs to another zone.
func OutsideZone(name, zone registry.Name) error {
	return fmt.Errorf("%s is outside the zone %s", name, zone)
}

// ParsePlainName is stricter than a zone file, where any octet may stand in a name: in other
// formats these signs mean a URL, an e-mail address, markup or a misplaced value.
// An escape still gives any octet.
func ParsePlainName(text string) (registry.Name, error) {
	name, err := ParseName(text)
	if err != nil {
		return "", err
	}
	lastLabel := string(name[strings.LastIndexByte(string(name), '.')+1:])
	if strings.ContainsAny(text, `:@<>"'&*?!,;|=()[]{}`) || strings.Contains(lastLabel, "/") ||
		strings.TrimLeft(lastLabel, "0123456789") == "" {
		return "", fmt.Errorf("%.80q is not a domain name", text)
	}
	return name, nil
}

// ParseFullName reads a name of two labels or more.
func ParseFullName(text string) (registry.Name, error) {
	name, err := ParsePlainName(text)
	if err == nil && name.Parent() == registry.Root {
		return "", fmt.Errorf("%.80q is not a full domain name", text)
	}
	return name, err
}
