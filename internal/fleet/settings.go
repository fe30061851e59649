package fleet

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/lamewatch/lamewatch/internal/access"
)

// ErrSettings marks a failure to reach NATS that waiting would not fix.
var ErrSettings = errors.New("check the NATS settings")

// NATS says how to reach the server. Only URLs is required.
type NATS struct {
	URLs             []string // they may hold a user and password, or a token
	Credentials      string   // a file with a user JWT and its seed, or with an NKey seed alone
	CA               string   // a PEM file; with it, TLS is required
	Certificate, Key string   // PEM files

	// Wait keeps trying a server that cannot be reached at the start, instead of failing.
	Wait bool

	timing timing // fixed but for tests
}

// securityOptions checks the files now. All but an NKey seed are read again at each
// reconnection, so they can be renewed in place.
func (n NATS) securityOptions() (options []nats.Option, err error) {
	var roots nats.RootCAsHandler
	var own nats.TLSCertHandler
	if n.CA != "" {
		roots = func() (*x509.CertPool, error) { return access.LoadRoots(n.CA) }
	}
	if n.Certificate != "" {
		own = func() (tls.Certificate, error) { return access.LoadKeyPair(n.Certificate, n.Key) }
	}
	if roots != nil || own != nil {
		options = append(options, nats.ClientTLSConfig(own, roots))
	}
	if n.Credentials != "" {
		login, err := credentialsFile(n.Credentials).login()
		if err != nil {
			return nil, fmt.Errorf("read the credentials in %s: %w", n.Credentials, err)
		}
		options = append(options, login)
	}
	for _, option := range options {
		if err := option(new(nats.Options)); err != nil {
			return nil, err
		}
	}
	return options, nil
}

// hosts names the servers without the secrets that their URLs may hold.
func (n NATS) hosts() string {
	var hosts []string
	for _, text := range n.URLs {
		if parsed, err := url.Parse(text); err == nil {
			hosts = append(hosts, parsed.Host)
		}
	}
	return strings.Join(hosts, ", ")
}
