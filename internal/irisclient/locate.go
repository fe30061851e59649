package irisclient

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	// aregTop is where the top method starts and ends for areg1 (RFC 4698 section 7.3).
	aregTop = "areg.iris.arpa"

	// maxRules bounds the NAPTR records followed from one name, and so any loop among them.
	maxRules = 32
)

var errUnpublished = errors.New("no NAPTR record names a suitable server")

// Endpoint is one place at which an authority may be asked.
type Endpoint struct {
	Transport Transport
	Server    Host
	Authority string
}

func (e Endpoint) String() string {
	return fmt.Sprintf("%s over %s", e.Server, strings.ToUpper(string(e.Transport)))
}

// locator walks from a target to its endpoints, asking the DNS only as far as
// its caller reads. Each method returns false once the caller has had enough.
type locator struct {
	resolver   resolver
	service    string
	transports []Transport // those that will do, best first
	yield      func(Endpoint, error) bool
	rulesLeft  int
	found      bool // the current name's records have led to a server
}

// locate yields the endpoints to try in turn, and among them the errors of DNS lookups.
func locate(ctx context.Context, r resolver, target Target, transports []Transport) iter.Seq2[Endpoint, error] {
	return func(yield func(Endpoint, error) bool) {
		l := locator{resolver: r, service: target.RegistryType, transports: transports, yield: yield}
		switch authority := target.Authority; {
		case target.Server != Host{}:
			l.atHost(target.Server, authority)
		case authority.Port != 0 || authority.isAddress() || authority.isLoopback():
			l.atHost(authority, authority)
		default:
			l.byName(ctx, target)
		}
	}
}

func namesToTry(target Target) []string {
	if target.Method == Top && target.RegistryType == "areg1" {
		return []string{aregTop}
	}
	name := registry.Name(target.Authority.Name)
	names := []string{string(name)}
	for target.Method != Direct && name != registry.Root {
		name = name.Parent()
		if name != registry.Root || target.Method == Top {
			names = append(names, string(name))
		}
	}
	if target.Method == Top {
		slices.Reverse(names)
	}
	return names
}

// byName tries what any of the names has published before the names' own
// addresses, at which there is seldom more than a web server. Those are for a name
// whose records lead to no server (RFC 3981 section 7.3.2), and in the methods that
// walk the tree always for the authority (RFC 3982 sections 6.2 and 6.3).
func (l *locator) byName(ctx context.Context, target Target) {
	var lastResorts []string
	for _, name := range namesToTry(target) {
		rules, err := l.resolver.rules(ctx, name)
		if err != nil && !l.yield(Endpoint{}, err) {
			return
		}
		published, isRoot := l.published(rules), name == string(registry.Root)
		if len(published) == 0 && !isRoot && err == nil && !l.yield(Endpoint{}, &attemptError{name, errUnpublished}) {
			return
		}
		l.found = false
		for _, transport := range published { // one protocol at a time (RFC 3958 section 2.2.5)
			l.rulesLeft = maxRules
			if !l.follow(ctx, rules, Endpoint{Transport: transport, Authority: name}) {
				return
			}
		}
		if !isRoot && (!l.found || target.Method != Direct && name == target.Authority.Name && name != aregTop) {
			lastResorts = append(lastResorts, name)
		}
	}
	for _, name := range lastResorts {
		if !l.atHost(Host{Name: name}, Host{Name: name}) {
			return
		}
	}
}

// atHost tries the port given, or else the well-known ones.
func (l *locator) atHost(host, authority Host) bool {
	for _, transport := range fitting(l.transports, host.Port) {
		candidates := []uint16{host.Port}
		if host.Port == 0 {
			candidates = []uint16{ports[transport].standard}
			if host.isLoopback() {
				candidates = append(candidates, ports[transport].local)
			}
		}
		for _, port := range candidates {
			if !l.yield(Endpoint{transport, Host{host.Name, port}, Host{Name: authority.Name}.String()}, nil) {
				return false
			}
		}
	}
	return true
}

// published lists the usable transports in the order of the authority's own preference.
func (l *locator) published(rules []*dns.NAPTR) []Transport {
	var transports []Transport
	for _, rule := range rules {
		for _, transport := range l.transports {
			if l.matches(rule, transport) && !slices.Contains(transports, transport) {
				transports = append(transports, transport)
			}
		}
	}
	return transports
}

// matches reads a service field such as "DREG2:iris.lwz:iris.xpc" (RFC 3958 sections 6.5 and 6.6).
func (l *locator) matches(rule *dns.NAPTR, transport Transport) bool {
	tags := strings.Split(strings.ToLower(rule.Service), ":")
	return rule.Regexp == "" && tags[0] == l.service && slices.Contains(tags[1:], "iris."+string(transport))
}

// follow pursues each matching rule to its end, and backtracks (RFC 3958 section 2.2.4).
func (l *locator) follow(ctx context.Context, rules []*dns.NAPTR, endpoint Endpoint) bool {
	for _, rule := range rules {
		if !l.matches(rule, endpoint.Transport) {
			continue
		}
		l.rulesLeft--
		if l.rulesLeft < 0 {
			return l.yield(Endpoint{}, fmt.Errorf("the NAPTR records of %s loop, or are more than %d", endpoint.Authority, maxRules))
		}
		next := hostName(rule.Replacement)
		var servers []Host
		var more []*dns.NAPTR
		var err error
		switch strings.ToLower(rule.Flags) {
		case "":
			more, err = l.resolver.rules(ctx, next)
		case "a":
			servers = []Host{{next, ports[endpoint.Transport].standard}}
		case "s":
			servers, err = l.serversOf(ctx, next)
		}
		if err != nil && !l.yield(Endpoint{}, err) || !l.follow(ctx, more, endpoint) {
			return false
		}
		for _, server := range servers {
			endpoint.Server, l.found = server, true
			if !l.yield(endpoint, nil) {
				return false
			}
		}
	}
	return true
}

func (l *locator) serversOf(ctx context.Context, name string) ([]Host, error) {
	records, err := l.resolver.services(ctx, name)
	if err == nil && len(records) == 0 {
		err = fmt.Errorf("%s has no SRV record", name)
	}
	servers := make([]Host, len(records))
	for i, record := range records {
		servers[i] = Host{hostName(record.Target), record.Port}
	}
	return servers, err
}

func hostName(fqdn string) string { return strings.ToLower(strings.TrimSuffix(fqdn, ".")) }
