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

type talk func(context.Context, session) error

// quest is one search for a server that answers.
type quest struct {
	*Client
	credentials Credentials
	talk        talk
	tried       map[Endpoint]bool

	at       Endpoint
	err      error    // a refusal that any other server would repeat
	refusal  error    // the first that another might not, which says more than the failures
	failures failures // of lookups, and of servers that gave no reply at all
}

// try reports whether the search is over.
func (q *quest) try(ctx context.Context, target Target, transports []Transport) bool {
	for endpoint, err := range locate(ctx, q.Resolvers, target, transports) {
		if ctx.Err() != nil {
			return false
		}
		if err == nil && q.tried[endpoint] {
			continue
		}
		if err == nil {
			q.tried[endpoint], q.at = true, endpoint
			err = q.visit(ctx, endpoint, target)
			if err == nil {
				return true
			}
		}
		if !slices.ContainsFunc(q.failures, func(earlier error) bool { return earlier.Error() == err.Error() }) {
			q.note("%s", err)
		}
		refusal, refused := errors.AsType[*iris.RefusalError](err)
		switch {
		case !refused:
			q.failures = append(q.failures, err)
		case endpoint.Transport == LWZ && (refusal.Outcome == iris.TooLarge || refusal.Outcome == iris.Failed):
			// RFC 4993 section 4. A rate limit too may be LWZ's alone, and another's doing.
			if q.leaveLWZ(ctx, target, endpoint, err) {
				return true
			}
		case slices.Contains([]iris.Outcome{iris.LoginFailed, iris.Malformed, iris.TooLarge, iris.RateLimited}, refusal.Outcome):
			q.err = err
			return true
		default:
			q.refusal = cmp.Or(q.refusal, err)
		}
	}
	return false
}

// leaveLWZ tries the authority's published streams, and then XPC on the same host.
func (q *quest) leaveLWZ(ctx context.Context, target Target, from Endpoint, cause error) bool {
	q.failures = failures{cause}
	if q.XPCPort == 0 && target.Server == (Host{}) && target.Authority.Port == 0 && !target.Authority.isAddress() {
		published := Target{RegistryType: target.RegistryType, Authority: Host{Name: from.Authority}}
		if q.try(ctx, published, []Transport{XPC, XPCS, BEEP}) {
			return true
		}
	}
	beside := Target{
		Authority: Host{Name: strings.Trim(from.Authority, "[]")},
		Server:    Host{from.Server.Name, cmp.Or(q.XPCPort, xpcPortBeside(from.Server.Port))},
	}
	return q.try(ctx, beside, []Transport{XPC})
}

// visit tries each address of one endpoint, until one gives any kind of reply.
func (q *quest) visit(ctx context.Context, endpoint Endpoint, target Target) error {
	addresses, err := resolver(q.Resolvers).addresses(ctx, endpoint.Server.Name)
	if err != nil {
		return err
	}
	var first error
	for _, address := range addresses {
		q.note("asking %s for %s", endpoint, endpoint.Authority)
		err := q.call(ctx, endpoint.Transport, netip.AddrPortFrom(address.Unmap(), endpoint.Server.Port), q.config(endpoint, target))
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

func (q *quest) call(ctx context.Context, transport Transport, address netip.AddrPort, config iris.ClientConfig) error {
	ctx, cancel := context.WithTimeoutCause(ctx, q.Timeout, fmt.Errorf("waited %s", q.Timeout))
	defer cancel()
	s, err := transport.dial(ctx, address.String(), config)
	if err != nil {
		return err
	}
	defer s.Close()
	return q.talk(ctx, s)
}

func (q *quest) config(endpoint Endpoint, target Target) iris.ClientConfig {
	credentials := q.credentials
	config := iris.ClientConfig{Authority: endpoint.Authority, Account: credentials.Account, Password: credentials.Password, Trace: credentials.Trace}
	if endpoint.Transport == XPCS || q.RequireTLS || credentials.needTLS() {
		// A host that the user named may stand for the authority; one from the DNS may not.
		config.TLS = &tls.Config{RootCAs: q.Roots, ServerName: target.Server.Name, MinVersion: tls.VersionTLS12}
		if credentials.Certificate != nil {
			config.TLS.Certificates = []tls.Certificate{*credentials.Certificate}
		}
	}
	return config
}
