package iris

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"log/slog"
	"net/netip"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// ServerConfig is what the server of any transport works with. Only Handler is
// required. LWZ ignores TLS and Accounts.
type ServerConfig struct {
	Handler  Handler
	Limits   TransportLimits
	TLS      *tls.Config   // makes XPC speak TLS from the first byte, and BEEP offer it
	Accounts Authenticator // without it, every client is anonymous
	Observe  func(Outcome) // called for each request, and each connection or log-in refused; must be quick
	Logger   *slog.Logger
}

// TransportLimits bounds what clients may ask of each server. A size, count or time of
// zero takes its value from [DefaultTransportLimits]. A rate of zero means no limit. A
// client that has been quiet may use two seconds of a rate at once.
type TransportLimits struct {
	RequestBytes      int            // one request, as it is sent; LWZ never takes over 4,000
	InflatedBytes     int            // one LWZ request, after inflating
	Connections       int            // open at once
	ClientConnections int            // of those, from one client: an IPv4 address or an IPv6 /64
	Channels          int            // open at once in one BEEP session
	Idle              time.Duration  // to send the next request whole, or to take a response
	ClientRate        int            // requests a second from one client
	PrefixBytes       int            // bytes a second that LWZ sends to one IPv4 /24 or IPv6 /56
	Exempt            []netip.Prefix // networks free of ClientConnections and both rates
}

// DefaultTransportLimits returns limits that suit a public server.
func DefaultTransportLimits() TransportLimits {
	return TransportLimits{
		RequestBytes:      64 << 10,
		InflatedBytes:     64 << 10,
		Connections:       1024,
		ClientConnections: 32,
		Channels:          16,
		Idle:              time.Minute,
		ClientRate:        100,
		PrefixBytes:       64 << 10,
	}
}

// Authenticator knows the accounts. It must be safe for concurrent use.
type Authenticator interface {
	// Login checks a password. Its error is or wraps [ErrLoginThrottled] if the
	// password was not even looked at.
	Login(ctx context.Context, from netip.Addr, account, password string) (registry.Identity, error)

	// Holder returns the account of a client that has proved that it holds the
	// certificate's key. Nothing else about the certificate has been verified.
	Holder(*x509.Certificate) (registry.Identity, bool)

	// Identity returns the present rights of an account that logged in earlier. It has none if
	// it has been removed since.
	Identity(account string) registry.Identity
}

// ErrLoginThrottled refuses a log-in because too many have failed.
var ErrLoginThrottled = errors.New("too many log-ins have failed: try again later")

// ClientConfig is what the client of any transport works with. LWZ uses only
// the Authority.
type ClientConfig struct {
	Authority string

	// TLS, if set, is required of the server, whose certificate must name the
	// Authority (RFC 3983 section 6.2) or else TLS.ServerName. If it holds a
	// certificate and there is no Account, the client logs in by SASL EXTERNAL.
	TLS *tls.Config

	Account, Password string // for SASL PLAIN, which needs TLS
	Trace             string // for SASL ANONYMOUS: who is asking, for the server's log
}
