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

	// maxNAPTRRecords bounds the NAPTR records followed from one name, and so any loop among them.
	maxNAPTRRecords = 32
)

var errNoNAPTR = errors.New("no NAPTR record names a suitable server")

// Endpoint is one place at which an authority may be asked.
type Endpoint struct {
	Transport Transport
	Server    Host
	Authority string
}

func (e Endpoint) String() string {
	return fmt.Sprintf("%s over %s", e.Server, strings.ToUpper(string(e.Transport)))
}

// locator finds a target's endpoints one at a time, and asks the DNS only when its caller
// needs the next. Each method returns false once the caller wants no more.
type locator struct {
	resolver    resolver
	service     string
	transports  []Transport // those that are usable, best first
	yield       func(Endpoint, error) bool
	recordsLeft int
	found       bool // the current name's records have led to a server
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

// namesToTry lists the names at which the target's resolution method looks for NAPTR
// records.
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

// byName first tries the servers in the NAPTR records of all the names. Only then does it
// try the names' own addresses, which usually have only a web server. It tries the
// addresses of a name whose records lead to no server (RFC 3981 section 7.3.2). With the
// methods top and bottom it also always tries the authority's (RFC 3982 sections 6.2 and
// 6.3).
func (l *locator) byName(ctx context.Context, target Target) {
	var lastResorts []string
	for _, name := range namesToTry(target) {
		records, err := l.resolver.naptrRecords(ctx, name)
		if err != nil && !l.yield(Endpoint{}, err) {
			return
		}
		published, isRoot := l.published(records), name == string(registry.Root)
		if len(published) == 0 && !isRoot && err == nil && !l.yield(Endpoint{}, &attemptError{name, errNoNAPTR}) {
			return
		}
		l.found = false
		for _, transport := range published { // one protocol at a time (RFC 3958 section 2.2.5)
			l.recordsLeft = maxNAPTRRecords
			if !l.follow(ctx, records, Endpoint{Transport: transport, Authority: name}) {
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
	for _, transport := range transportsForPort(l.transports, host.Port) {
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
func (l *locator) published(records []*dns.NAPTR) []Transport {
	var transports []Transport
	for _, record := range records {
		for _, transport := range l.transports {
			if l.matches(record, transport) && !slices.Contains(transports, transport) {
				transports = append(transports, transport)
			}
		}
	}
	return transports
}

// matches reads a service field such as "DREG2:iris.lwz:iris.xpc" (RFC 3958 sections 6.5 and 6.6).
func (l *locator) matches(record *dns.NAPTR, transport Transport) bool {
	tags := strings.Split(strings.ToLower(record.Service), ":")
	return record.Regexp == "" && tags[0] == l.service && slices.Contains(tags[1:], "iris."+string(transport))
}

// follow follows each matching record to its servers, and then goes on with the next (RFC
// 3958 section 2.2.4).
func (l *locator) follow(ctx context.Context, records []*dns.NAPTR, endpoint Endpoint) bool {
	for _, record := range records {
		if !l.matches(record, endpoint.Transport) {
			continue
		}
		l.recordsLeft--
		if l.recordsLeft < 0 {
			return l.yield(Endpoint{}, fmt.Errorf("the NAPTR records of %s loop, or are more than %d", endpoint.Authority, maxNAPTRRecords))
		}
		next := hostName(record.Replacement)
		var servers []Host
		var more []*dns.NAPTR
		var err error
		switch strings.ToLower(record.Flags) {
		case "":
			more, err = l.resolver.naptrRecords(ctx, next)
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
	records, err := l.resolver.srvRecords(ctx, name)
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
