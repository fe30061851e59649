package irisclient

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/iris"
)

// sessionFunc does the caller's work with a server, once it is connected.
type sessionFunc func(context.Context, session) error

// failover tries a target's servers in turn, until one answers.
type failover struct {
	*Client
	credentials Credentials
	use         sessionFunc
	tried       map[Endpoint]bool

	endpoint     Endpoint // the last that was tried
	finalRefusal error    // a refusal that any other server would repeat
	firstRefusal error    // one that another server might not repeat; it says more than the failures
	failures     failures // of lookups, and of servers that gave no reply at all
}

// tryTarget reports whether it has a final result: an answer, or finalRefusal.
func (f *failover) tryTarget(ctx context.Context, target Target, transports []Transport) bool {
	for endpoint, err := range locate(ctx, f.Resolvers, target, transports) {
		if ctx.Err() != nil {
			return false
		}
		if err == nil && f.tried[endpoint] {
			continue
		}
		if err == nil {
			f.tried[endpoint], f.endpoint = true, endpoint
			err = f.tryEndpoint(ctx, endpoint, target)
			if err == nil {
				return true
			}
		}
		if !slices.ContainsFunc(f.failures, func(earlier error) bool { return earlier.Error() == err.Error() }) {
			f.logProgress("%s", err)
		}
		refusal, refused := errors.AsType[*iris.RefusalError](err)
		switch {
		case !refused:
			f.failures = append(f.failures, err)
		case endpoint.Transport == LWZ && (refusal.Outcome == iris.TooLarge || refusal.Outcome == iris.Failed):
			// RFC 4993 section 4. A rate limit may also hold only for LWZ, and be caused by another
			// client.
			if f.fallBackFromLWZ(ctx, target, endpoint, err) {
				return true
			}
		case slices.Contains([]iris.Outcome{iris.LoginFailed, iris.Malformed, iris.TooLarge, iris.RateLimited}, refusal.Outcome):
			f.finalRefusal = err
			return true
		default:
			f.firstRefusal = cmp.Or(f.firstRefusal, err)
		}
	}
	return false
}

// fallBackFromLWZ tries the TCP transports that the authority publishes, and then XPC on
// the same host.
func (f *failover) fallBackFromLWZ(ctx context.Context, target Target, from Endpoint, cause error) bool {
	f.failures = failures{cause}
	if f.XPCPort == 0 && target.Server == (Host{}) && target.Authority.Port == 0 && !target.Authority.isAddress() {
		published := Target{RegistryType: target.RegistryType, Authority: Host{Name: from.Authority}}
		if f.tryTarget(ctx, published, []Transport{XPC, XPCS, BEEP}) {
			return true
		}
	}
	beside := Target{
		Authority: Host{Name: strings.Trim(from.Authority, "[]")},
		Server:    Host{from.Server.Name, cmp.Or(f.XPCPort, guessXPCPort(from.Server.Port))},
	}
	return f.tryTarget(ctx, beside, []Transport{XPC})
}

// tryEndpoint tries each address of one endpoint, until one gives any kind of reply.
func (f *failover) tryEndpoint(ctx context.Context, endpoint Endpoint, target Target) error {
	addresses, err := resolver(f.Resolvers).addresses(ctx, endpoint.Server.Name)
	if err != nil {
		return err
	}
	var first error
	for _, address := range addresses {
		f.logProgress("asking %s for %s", endpoint, endpoint.Authority)
		err := f.tryAddress(ctx, endpoint.Transport, netip.AddrPortFrom(address.Unmap(), endpoint.Server.Port), f.clientConfig(endpoint, target))
		if err == nil {
			return nil
		}
		if _, refused := errors.AsType[*iris.RefusalError](err); refused {
			return fmt.Errorf("%s refused: %w", endpoint, err)
		}
		first = cmp.Or(first, err)
	}
	return &attemptError{endpoint.String(), first}
}

func (f *failover) tryAddress(ctx context.Context, transport Transport, address netip.AddrPort, config iris.ClientConfig) error {
	ctx, cancel := context.WithTimeoutCause(ctx, f.Timeout, fmt.Errorf("waited %s", f.Timeout))
	defer cancel()
	s, err := transport.dial(ctx, address.String(), config)
	if err != nil {
		return err
	}
	defer s.Close()
	return f.use(ctx, s)
}

func (f *failover) clientConfig(endpoint Endpoint, target Target) iris.ClientConfig {
	credentials := f.credentials
	config := iris.ClientConfig{Authority: endpoint.Authority, Account: credentials.Account, Password: credentials.Password, Trace: credentials.Trace}
	if endpoint.Transport == XPCS || f.RequireTLS || credentials.needTLS() {
		// The certificate may name a host that the user gave instead of the authority, but not a
		// host from the DNS.
		config.TLS = &tls.Config{RootCAs: f.Roots, ServerName: target.Server.Name, MinVersion: tls.VersionTLS12}
		if credentials.Certificate != nil {
			config.TLS.Certificates = []tls.Certificate{*credentials.Certificate}
		}
	}
	return config
}
