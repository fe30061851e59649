package search

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/beevik/etree"
)

func textElement(element string) writer {
	return func(query *etree.Element, value string) error {
		query.CreateElement(element).SetText(value)
		return nil
	}
}

func exact(element string) writer { return pattern(element, matchExact) }

// matchKinds is the set of ways in which a parameter can match.
type matchKinds uint8

const (
	matchExact matchKinds = 1 << iota
	matchEnds             // beginsWith and endsWith
	matchContains
)

// pattern reads TEXT, BEGIN*END or BEGIN*MIDDLE*END, any part of which may be
// missing. \* is a star itself.
func pattern(element string, allowed matchKinds) writer {
	return func(query *etree.Element, value string) error {
		const star = "\x00" // which no argument can hold
		parts := strings.Split(strings.ReplaceAll(value, `\*`, star), "*")
		var names []string
		switch {
		case len(parts) == 1 && allowed&matchExact != 0:
			names = []string{"exactMatch"}
		case len(parts) == 1:
			return fmt.Errorf("it matches only part of a name: write %s* or *%s", value, value)
		case allowed&matchEnds == 0:
			return errors.New(`it matches only exactly: write \* for a star`)
		case strings.Trim(value, "* ") == "":
			return errors.New("it needs some text beside the *")
		case len(parts) == 2:
			names = []string{"beginsWith", "endsWith"}
		case len(parts) == 3 && allowed&matchContains != 0:
			names = []string{"beginsWith", "contains", "endsWith"}
		default:
			return errors.New("it has too many stars: dreg2 takes two, the other registry types one")
		}
		match := query.CreateElement(element)
		for i, part := range parts {
			part = strings.TrimSpace(part)
			if part != "" {
				match.CreateElement(names[i]).SetText(strings.ReplaceAll(part, star, "*"))
			}
		}
		return nil
	}
}

func emailMatch(query *etree.Element, value string) error {
	if domain, found := strings.CutPrefix(strings.TrimPrefix(value, "*"), "@"); found {
		return textElement("inDomain")(query.CreateElement("eMail"), domain)
	}
	return exact("eMail")(query, value)
}

// keywords maps what a user types to the schema's value, which may be typed too.
type keywords map[string]string

func keywordsOf(suffix string, stems ...string) keywords {
	w := keywords{}
	for _, stem := range stems {
		w[stem] = stem + suffix
	}
	return w
}

func keyword(element string, choices keywords) writer {
	return func(query *etree.Element, value string) error {
		for short, full := range choices {
			if strings.EqualFold(value, short) || strings.EqualFold(value, full) {
				return textElement(element)(query, full)
			}
		}
		return fmt.Errorf("%q is not one of %s", value, strings.Join(slices.Sorted(maps.Keys(choices)), ", "))
	}
}

func hostAddress(query *etree.Element, value string) error {
	addr, err := netip.ParseAddr(value)
	switch {
	case err != nil:
		return fmt.Errorf("%q is not an IP address", value)
	case addr.Is4():
		return exact("ipV4Address")(query, addr.String())
	}
	return exact("ipV6Address")(query, addr.String())
}

// addressRange writes an address, a CIDR or FIRST-LAST as a range of areg1.
func addressRange(query *etree.Element, value string) error {
	firstText, lastText, isRange := strings.Cut(strings.ReplaceAll(value, " ", ""), "-")
	first, _ := netip.ParseAddr(firstText)
	last, _ := netip.ParseAddr(lastText)
	if prefix, err := netip.ParsePrefix(value); err == nil {
		first, last = prefix.Masked().Addr(), lastOf(prefix)
	} else if !first.IsValid() || isRange && (last.BitLen() != first.BitLen() || last.Less(first)) {
		return fmt.Errorf("%q is not an IP address, a CIDR or FIRST-LAST", value)
	}
	element := "ipv6Address"
	if first.Is4() {
		element = "ipv4Address"
	}
	addresses := query.CreateElement(element)
	addresses.CreateElement("start").SetText(first.StringExpanded()) // no short forms (RFC 4698 section 3.1.4)
	if last.IsValid() {
		addresses.CreateElement("end").SetText(last.StringExpanded())
	}
	return nil
}

func lastOf(prefix netip.Prefix) netip.Addr {
	octets := prefix.Addr().AsSlice()
	for bit := prefix.Bits(); bit < 8*len(octets); bit++ {
		octets[bit/8] |= 0x80 >> (bit % 8)
	}
	last, _ := netip.AddrFromSlice(octets)
	return last
}

func numberRange(query *etree.Element, value string) error {
	for i, text := range strings.SplitN(value, "-", 2) {
		number := asNumber.FindStringSubmatch(strings.TrimSpace(text))
		if number == nil {
			return fmt.Errorf("%q is not an AS number or FIRST-LAST", value)
		}
		query.CreateElement([]string{"asNumberStart", "asNumberEnd"}[i]).SetText(number[1])
	}
	return nil
}

// allowEquivalences follows the specificity, of which it is an attribute.
func allowEquivalences(query *etree.Element, value string) error {
	if value != "true" && value != "false" {
		return fmt.Errorf("%q is neither true nor false", value)
	}
	query.SelectElement("specificity").CreateAttr("allowEquivalences", value)
	return nil
}
