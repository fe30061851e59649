package config

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/internal/netrate"
	"github.com/lamewatch/lamewatch/registry"
)

// Prober says how name servers are asked.
type Prober struct {
	Resolvers  []DNSServer     `yaml:"resolvers" flag:"resolver" usage:"look hosts up at this resolver, <IP[:PORT]>; repeatable (default from /etc/resolv.conf)"`
	AllowNets  []Network       `yaml:"allow_nets" flag:"allow-net" usage:"ask addresses in this <CIDR> although they are not public; repeatable"`
	Exclude    []Exclusion     `yaml:"exclude" flag:"exclude" usage:"never ask this <CIDR|HOST>, nor the hosts below it; repeatable"`
	Rate       int             `yaml:"rate" flag:"rate" default:"10000" usage:"send at most <N> queries a second in all; 0 lifts the limit"`
	ServerRate int             `yaml:"server_rate" flag:"server-rate" default:"500" usage:"send at most <N> a second to one address, and 4N to one /24 or /48; 0 lifts the limit"`
	NetRates   map[Network]int `yaml:"net_rates" flag:"net-rate" usage:"send at most N queries a second to a whole network, as <CIDR=N>; repeatable"`
	Timeout    time.Duration   `yaml:"timeout" flag:"timeout" default:"2s" usage:"wait this <DURATION> for each reply"`
	PauseLimit time.Duration   `yaml:"pause_limit" flag:"pause-limit" default:"1m" usage:"abandon a sweep once our own network has failed for this <DURATION>"`
	Source4    Address         `yaml:"source_ipv4" flag:"source-ipv4" usage:"send IPv4 queries from this <ADDRESS>"`
	Source6    Address         `yaml:"source_ipv6" flag:"source-ipv6" usage:"send IPv6 queries from this <ADDRESS>"`

	Redirect map[Address]DNSServer `yaml:"redirect"`
}

func (p *Prober) validate() error {
	switch {
	case p.Timeout < 10*time.Millisecond || p.Timeout > time.Minute:
		return invalid("timeout", "it must be between 10ms and 1m")
	case p.Source4.Is6():
		return invalid("source_ipv4", "%s is not an IPv4 address", p.Source4)
	case p.Source6.Is4():
		return invalid("source_ipv6", "%s is not an IPv6 address", p.Source6)
	}
	for network, rate := range p.NetRates {
		if rate == 0 {
			return invalid("net_rates", "the rate for %s must be 1 or more: to send it nothing, exclude it", network)
		}
	}
	return nil
}

// Registries promise these two to the operators of name servers. So a flag or a variable
// adds to them, while it replaces any other setting.
const (
	excludeKey  = "prober.exclude"
	netRatesKey = "prober.net_rates"
)

func isRestriction(key string) bool { return key == excludeKey || key == netRatesKey }

// keepRestriction puts back the exclusions or the rates, if that is what an override has replaced.
func (p *Prober) keepRestriction(key string, before *Prober) {
	switch key {
	case excludeKey:
		p.Exclude = slices.Concat(before.Exclude, p.Exclude)
	case netRatesKey:
		p.NetRates = netrate.Tighten(before.NetRates, p.NetRates)
	}
}

// Exclusion is a network, or else a host with all hosts below it.
type Exclusion struct {
	Network Network
	Host    registry.Name
}

// UnmarshalText reads a network, an address, or a name with or without "*." in front.
func (e *Exclusion) UnmarshalText(text []byte) error {
	entry := string(text)
	if strings.ContainsAny(entry, ",;") {
		return fmt.Errorf("%q is more than one entry", text)
	}
	// A mistyped network must not pass for a host name and so exclude nothing.
	if strings.ContainsAny(entry, "/:") || strings.Trim(entry, "0123456789.*-") == "" {
		return e.Network.UnmarshalText(text)
	}
	host, err := registry.ParseName(strings.TrimPrefix(entry, "*."))
	if err != nil {
		return fmt.Errorf("it is neither a network nor a host: %w", err)
	}
	e.Host = host
	return nil
}
