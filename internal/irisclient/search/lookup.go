// Package search writes IRIS queries: lookups, and the searches of each registry
// type from named parameters.
package search

import (
	"errors"
	"net/netip"
	"regexp"
	"strings"

	"github.com/beevik/etree"

	"github.com/lamewatch/lamewatch/registry"
)

const urnPrefix = "urn:ietf:params:xml:ns:"

// CoreURN is the namespace of IRIS itself.
const CoreURN = urnPrefix + "iris1"

// Abbreviate returns the short form of a registry type (RFC 3981 section 4.3.2).
func Abbreviate(registryType string) string {
	return strings.TrimPrefix(strings.ToLower(registryType), urnPrefix)
}

// Lookup returns a <lookupEntity>, for a request whose default namespace is [CoreURN].
func Lookup(registryType, class, name string) *etree.Element {
	lookup := etree.NewElement("lookupEntity")
	lookup.CreateAttr("registryType", registryType)
	lookup.CreateAttr("entityClass", class)
	lookup.CreateAttr("entityName", name)
	return lookup
}

var asNumber = regexp.MustCompile(`^(?i:AS)?([0-9]+)$`)

// Guess returns the lookups that a name without a class may mean, likeliest first.
func Guess(registryType, name string) ([]*etree.Element, error) {
	if addr, err := netip.ParseAddr(name); err == nil && addr.Is4() {
		return []*etree.Element{Lookup(registryType, "ipv4-address", name)}, nil
	} else if err == nil {
		return []*etree.Element{Lookup(registryType, "ipv6-address", name)}, nil
	}
	if registryType == "areg1" {
		if number := asNumber.FindStringSubmatch(name); number != nil {
			return []*etree.Element{Lookup(registryType, "autonomous-system", number[1])}, nil
		}
		return nil, errors.New("in areg1, anything but an address or an AS number needs --class, and a range --find networks-by-address")
	}
	domain, err := registry.ParseName(name)
	if err != nil {
		return nil, err
	}
	lookups := []*etree.Element{Lookup(registryType, "domain-name", string(domain))}
	if registryType != "dchk1" {
		lookups = append(lookups, Lookup(registryType, "host-name", string(domain)))
	}
	return lookups, nil
}
