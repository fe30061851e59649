package prober

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"time"

	"github.com/lamewatch/lamewatch/prober/internal/transport"
	"github.com/lamewatch/lamewatch/registry"
)

// The settings that suit a registry probing the open Internet.
const (
	DefaultRate       = 10_000
	DefaultServerRate = 500
	DefaultTimeout    = 2 * time.Second
	DefaultPauseLimit = time.Minute
)

// Config is a prober's settings. Only Resolvers is required.
type Config struct {
	Resolvers    []netip.AddrPort // recursive resolvers, for the addresses of hosts
	AllowNets    []netip.Prefix   // addresses that may be asked although they are not public
	ExcludeNets  []netip.Prefix   // addresses that are never asked
	ExcludeHosts []registry.Name  // hosts that are never asked, nor any host below them

	Rate       int // queries a second in all; zero for no limit
	ServerRate int // queries a second to one address, and a quarter of those to one /24 or /48; zero for no limit

	NetRates []NetRate // lower rates for the networks that need them

	Timeout    time.Duration // for one try; the pauses between tries scale with it
	PauseLimit time.Duration // how long the prober's own network may fail before a run is abandoned

	Source4, Source6 netip.Addr // the addresses to send from

	// Redirect says where to reach a name server's address instead of its port 53.
	Redirect map[netip.Addr]netip.AddrPort

	SpillDir string // where the domains of slow providers wait; the temporary folder by default
	Logger   *slog.Logger
	Counters *Counters // for counts that outlive the prober; its own by default
}

// NetRate limits the queries a second to all addresses of a network together.
// Where several hold an address, the smallest network counts.
type NetRate struct {
	Net  netip.Prefix
	Rate int
}

func (c Config) withDefaults() Config {
	c.Timeout = cmp.Or(c.Timeout, DefaultTimeout)
	c.PauseLimit = cmp.Or(c.PauseLimit, DefaultPauseLimit)
	c.Source4 = cmp.Or(c.Source4, netip.IPv4Unspecified())
	c.Source6 = cmp.Or(c.Source6, netip.IPv6Unspecified())
	c.Logger = cmp.Or(c.Logger, slog.New(slog.DiscardHandler))
	return c
}

func (c Config) validate() error {
	switch {
	case len(c.Resolvers) == 0:
		return errors.New("no resolver is configured")
	case c.Rate < 0 || c.ServerRate < 0:
		return errors.New("a rate cannot be negative")
	case c.Timeout < 0 || c.PauseLimit < 0:
		return errors.New("a timeout or pause limit cannot be negative")
	case !c.Source4.Is4():
		return fmt.Errorf("the IPv4 source address %s is not an IPv4 address", c.Source4)
	case !c.Source6.Is6():
		return fmt.Errorf("the IPv6 source address %s is not an IPv6 address", c.Source6)
	}
	for _, resolver := range c.Resolvers {
		if !resolver.IsValid() || resolver.Port() == 0 {
			return fmt.Errorf("the resolver %s needs an address and a port", resolver)
		}
	}
	for _, limit := range c.NetRates {
		if !limit.Net.IsValid() || limit.Rate <= 0 {
			return fmt.Errorf("the rate of %d for %s needs a network and a positive number", limit.Rate, limit.Net)
		}
	}
	return errors.Join(checkSource(c.Source4), checkSource(c.Source6))
}

// checkSource catches a mistyped address now, which would otherwise pass for a
// family that this machine lacks.
func checkSource(address netip.Addr) error {
	if address.IsUnspecified() {
		return nil
	}
	if err := transport.CheckSource(address); err != nil {
		return fmt.Errorf("cannot send from %s: %w", address, err)
	}
	return nil
}
