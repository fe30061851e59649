package irisclient

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/netip"
	"slices"
	"time"
)

// Client holds the settings for asking IRIS servers. Only Timeout must be set.
type Client struct {
	Resolvers []netip.AddrPort // with none, the system's
	Timeout   time.Duration    // for each address of each server
	XPCPort   uint16           // for TCP, when an answer does not fit in UDP; if zero, it is looked up

	RequireTLS  bool           // from every server; Credentials need it only from the first
	Roots       *x509.CertPool // nil for the system's
	Credentials Credentials

	MaxReferrals     int  // how many to follow in all; with zero, they are only shown
	CheckPermissions bool // ask only whether the query would be allowed

	Progress func(note string) // told of each attempt
}

// Credentials are shown only to the authority that the user named, never to one
// that it refers to (RFC 3983 section 12).
type Credentials struct {
	Account, Password string
	Certificate       *tls.Certificate
	Trace             string // for an anonymous log-in
}

func (c Credentials) needTLS() bool { return c.Account != "" || c.Certificate != nil }

// RegistryTypes asks a server for the URNs of its registry types.
func (c *Client) RegistryTypes(ctx context.Context, target Target) (urns []string, err error) {
	_, err = c.withServer(ctx, target, c.Credentials, func(ctx context.Context, s session) (err error) {
		urns, err = s.RegistryTypes(ctx)
		return err
	})
	return urns, err
}

// CheckTransport tells whether a target's transport can give the security that is asked for.
func (c *Client) CheckTransport(target Target) error {
	if len(c.transports(target, c.Credentials)) == 0 {
		return fmt.Errorf("%s cannot carry that log-in or TLS: use xpcs or beep", target.Transport)
	}
	return nil
}

// transports lists the usable transports, best first. XPC is the default for a URI (RFC
// 4992 section 10). For a server that the user named, LWZ is the cheapest.
func (c *Client) transports(target Target, credentials Credentials) []Transport {
	usable := []Transport{XPC, LWZ, BEEP, XPCS}
	switch {
	case c.RequireTLS || credentials.needTLS():
		usable = []Transport{XPCS, BEEP}
	case credentials.Trace != "":
		usable = []Transport{XPC, BEEP, XPCS}
	case target.Server != Host{}:
		usable = []Transport{LWZ, XPC, BEEP, XPCS}
	}
	return slices.DeleteFunc(usable, func(t Transport) bool { return target.Transport != "" && t != target.Transport })
}

// withServer runs use with the first of the target's servers that answers.
func (c *Client) withServer(ctx context.Context, target Target, credentials Credentials, use sessionFunc) (Endpoint, error) {
	if len(c.transports(target, credentials)) == 0 {
		return Endpoint{}, c.CheckTransport(target)
	}
	f := failover{Client: c, credentials: credentials, use: use, tried: map[Endpoint]bool{}}
	if f.tryTarget(ctx, target, c.transports(target, credentials)) && f.finalRefusal == nil {
		return f.endpoint, nil
	}
	return f.endpoint, cmp.Or(ctx.Err(), f.finalRefusal, f.firstRefusal, fmt.Errorf("no answer for %s: %s", target.Authority, f.failures))
}

func (c *Client) logProgress(format string, args ...any) {
	if c.Progress != nil {
		c.Progress(fmt.Sprintf(format, args...))
	}
}
