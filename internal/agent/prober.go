package agent

import (
	"context"
	"fmt"
	"log/slog"
	"net/netip"
	"reflect"
	"sync"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/prober"
)

const resolvConf = "/etc/resolv.conf"

// NewProber returns a prober with the given settings.
func NewProber(settings *config.Config, log *slog.Logger) (*prober.Prober, error) {
	p, err := newProbing(settings, log, nil)
	if err != nil {
		return nil, err
	}
	return p.Prober, nil
}

// probing is a prober for as long as its settings are in force.
type probing struct {
	*prober.Prober
	config  prober.Config
	inForce context.Context
	retire  context.CancelFunc
}

func newProbing(settings *config.Config, log *slog.Logger, counters *prober.Counters) (*probing, error) {
	c, err := proberConfig(&settings.Prober)
	if err != nil {
		return nil, BadInput(err)
	}
	c.SpillDir, c.Logger, c.Counters = scratchFolder(settings), log, counters
	p := &probing{config: c}
	if p.Prober, err = prober.New(c); err != nil {
		return nil, BadInput(err)
	}
	p.inForce, p.retire = context.WithCancel(context.Background())
	return p, nil
}

func proberConfig(s *config.Prober) (c prober.Config, err error) {
	c = prober.Config{
		Rate: s.Rate, ServerRate: s.ServerRate, Timeout: s.Timeout, PauseLimit: s.PauseLimit,
		Source4: s.Source4.Addr, Source6: s.Source6.Addr, Redirect: map[netip.Addr]netip.AddrPort{},
	}
	for _, network := range s.AllowNets {
		c.AllowNets = append(c.AllowNets, network.Prefix)
	}
	for _, excluded := range s.Exclude {
		if excluded.Host != "" {
			c.ExcludeHosts = append(c.ExcludeHosts, excluded.Host)
		} else {
			c.ExcludeNets = append(c.ExcludeNets, excluded.Network.Prefix)
		}
	}
	for from, to := range s.Redirect {
		c.Redirect[from.Addr] = to.AddrPort
	}
	for _, resolver := range s.Resolvers {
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
		return nil, fmt.Errorf("find a resolver: %w; name one with --resolver", err)
	}
	for _, server := range system.Servers {
		if address, err := netip.ParseAddr(server); err == nil {
			resolvers = append(resolvers, netip.AddrPortFrom(address.Unmap(), 53))
		}
	}
	if resolvers == nil {
		return nil, fmt.Errorf("%s lists no resolver; name one with --resolver", path)
	}
	return resolvers, nil
}

// probers holds the one prober whose rate limits all of an agent's work shares.
type probers struct {
	mu      sync.Mutex
	current *probing
}

// sharedProber brings the shared prober up to date with the settings and with
// resolv.conf. Work on the one that it replaces moves over at once, so that a new
// exclusion or rate does not wait for the end of a sweep.
func (a *Agent) sharedProber() (*probing, error) {
	a.probers.mu.Lock()
	defer a.probers.mu.Unlock()
	next, err := newProbing(a.Config(), a.log, &a.counts.queries)
	if err != nil {
		return nil, err
	}
	switch present := a.probers.current; {
	case present == nil:
	case reflect.DeepEqual(present.config, next.config):
		return present, nil
	default:
		present.retire()
	}
	a.probers.current = next
	return next, nil
}

// proberWith returns the shared prober, unless the overrides call for another.
func (a *Agent) proberWith(overrides config.Overrides) (*probing, error) {
	present := a.Config()
	changed, err := present.With(overrides)
	if err != nil {
		return nil, err
	}
	if reflect.DeepEqual(changed.Prober, present.Prober) {
		return a.sharedProber()
	}
	return newProbing(changed, a.log, &a.counts.queries)
}

// probing returns the shared prober as it is.
func (a *Agent) probing() (*probing, error) {
	a.probers.mu.Lock()
	present := a.probers.current
	a.probers.mu.Unlock()
	if present == nil {
		return a.sharedProber()
	}
	return present, nil
}

// Prober returns the prober that shares its rate limits with the agent's sweeps.
// Ask for it anew each time, since a reload may replace it.
func (a *Agent) Prober() (*prober.Prober, error) {
	p, err := a.probing()
	if err != nil {
		return nil, err
	}
	return p.Prober, nil
}
