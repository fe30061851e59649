package setup

import (
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/prober"
)

const resolvConf = "/etc/resolv.conf"

// ErrNoResolver means that none is set, and resolv.conf names none either.
var ErrNoResolver = errors.New("name one with --resolver")

// Prober returns a prober's configuration. It reads resolv.conf if no resolver is set.
func Prober(settings *config.Config, log *slog.Logger) (c prober.Config, err error) {
	given := &settings.Prober
	c = prober.Config{
		Rate: given.Rate, ServerRate: given.ServerRate, Timeout: given.Timeout, PauseLimit: given.PauseLimit,
		Source4: given.Source4.Addr, Source6: given.Source6.Addr, Redirect: map[netip.Addr]netip.AddrPort{},
		SpillDir: TempDir(settings), Logger: log,
	}
	for _, network := range given.AllowNets {
		c.AllowNets = append(c.AllowNets, network.Prefix)
	}
	for _, excluded := range given.Exclude {
		if excluded.Host != "" {
			c.ExcludeHosts = append(c.ExcludeHosts, excluded.Host)
		} else {
			c.ExcludeNets = append(c.ExcludeNets, excluded.Network.Prefix)
		}
	}
	for network, rate := range given.NetRates {
		c.NetRates = append(c.NetRates, prober.NetRate{Net: network.Prefix, Rate: rate})
	}
	slices.SortFunc(c.NetRates, func(a, b prober.NetRate) int { return a.Net.Compare(b.Net) }) // so that equal settings compare equal
	for from, to := range given.Redirect {
		c.Redirect[from.Addr] = to.AddrPort
	}
	for _, resolver := range given.Resolvers {
		c.Resolvers = append(c.Resolvers, resolver.AddrPort)
	}
	if len(c.Resolvers) == 0 {
		c.Resolvers, err = systemResolvers(resolvConf)
	}
	return c, err
}

func systemResolvers(path string) (resolvers []netip.AddrPort, err error) {
	system, err := dns.ClientConfigFromFile(path)
	if err != nil {
		return nil, fmt.Errorf("find a resolver: %w; %w", err, ErrNoResolver)
	}
	for _, server := range system.Servers {
		if address, err := netip.ParseAddr(server); err == nil {
			resolvers = append(resolvers, netip.AddrPortFrom(address.Unmap(), 53))
		}
	}
	if resolvers == nil {
		return nil, fmt.Errorf("%s lists no resolver; %w", path, ErrNoResolver)
	}
	return resolvers, nil
}
