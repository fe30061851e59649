package config

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Path names a file. In the configuration file, a relative one starts at that file's folder.
type Path string

// Phrase is an item of a list that may hold commas, so its flag takes one at a time.
type Phrase string

// Format is how results are printed.
type Format string

// The formats.
const (
	Table Format = "table"
	JSON  Format = "json"
	CSV   Format = "csv"
)

// UnmarshalText reads a format's name.
func (f *Format) UnmarshalText(text []byte) error { return choose(f, text, Table, JSON, CSV) }

func choose[T ~string](value *T, text []byte, choices ...T) error {
	chosen := T(strings.ToLower(string(text)))
	if !slices.Contains(choices, chosen) {
		return fmt.Errorf("%q is not one of %s", text, strings.ReplaceAll(strings.Trim(fmt.Sprint(choices), "[]"), " ", ", "))
	}
	*value = chosen
	return nil
}

// Listen is a HOST:PORT to listen on. It is empty for "off".
type Listen string

// UnmarshalText reads HOST:PORT, :PORT or "off".
func (l *Listen) UnmarshalText(text []byte) error {
	if strings.EqualFold(string(text), "off") {
		*l = ""
		return nil
	}
	_, port, err := net.SplitHostPort(string(text))
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return fmt.Errorf(`%q is neither HOST:PORT nor "off"`, text)
	}
	*l = Listen(text)
	return nil
}

// Address is an IP address.
type Address struct{ netip.Addr }

// UnmarshalText reads an IPv4 or IPv6 address.
func (a *Address) UnmarshalText(text []byte) error {
	address, err := netip.ParseAddr(string(text))
	if err != nil {
		return fmt.Errorf("%q is not an IP address", text)
	}
	a.Addr = address.Unmap()
	return nil
}

// DNSServer is where a DNS server listens.
type DNSServer struct{ netip.AddrPort }

// UnmarshalText reads IP or IP:PORT. The port is 53 unless given.
func (s *DNSServer) UnmarshalText(text []byte) error {
	server, err := netip.ParseAddrPort(string(text))
	if err != nil {
		var address netip.Addr
		address, err = netip.ParseAddr(strings.Trim(string(text), "[]"))
		server = netip.AddrPortFrom(address, 53)
	}
	if err != nil || server.Port() == 0 {
		return fmt.Errorf("%q is not an IP address with an optional port", text)
	}
	s.AddrPort = netip.AddrPortFrom(server.Addr().Unmap(), server.Port())
	return nil
}

// Network is a range of addresses.
type Network struct{ netip.Prefix }

// UnmarshalText reads CIDR notation, or a single address.
func (n *Network) UnmarshalText(text []byte) error {
	prefix, err := netip.ParsePrefix(string(text))
	if err != nil {
		address, err := netip.ParseAddr(string(text))
		if err != nil {
			return fmt.Errorf("%q is not a network such as 192.0.2.0/24", text)
		}
		prefix = netip.PrefixFrom(address, address.BitLen())
	}
	if prefix.Addr().Is4In6() && prefix.Bits() >= 96 {
		prefix = netip.PrefixFrom(prefix.Addr().Unmap(), prefix.Bits()-96)
	}
	n.Prefix = prefix.Masked()
	return nil
}

// ParseDuration is time.ParseDuration with days, as in "15d" or "1d12h", and
// without negative durations.
func ParseDuration(text string) (time.Duration, error) {
	dayText, rest, hasDays := strings.Cut(strings.ToLower(strings.TrimSpace(text)), "d")
	if !hasDays {
		dayText, rest = "0", dayText
	} else if rest == "" {
		rest = "0"
	}
	days, dayErr := strconv.ParseUint(dayText, 10, 16)
	duration, err := time.ParseDuration(rest)
	total := time.Duration(days)*24*time.Hour + duration
	if dayErr != nil || err != nil || duration < 0 || total < 0 {
		return 0, fmt.Errorf("%q is not a duration such as 2s, 30m or 15d", text)
	}
	return total, nil
}
