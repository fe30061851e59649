package fleet

import (
	"bytes"
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"

	"github.com/nats-io/nats.go"
)

// ErrSettings marks a failure to reach NATS that waiting would not mend.
var ErrSettings = errors.New("check the NATS settings")

// NATS says how to reach the server. Only URLs is required.
type NATS struct {
	URLs             []string // they may hold a user and password, or a token
	Credentials      string   // a file with a user JWT and its seed, or with an NKey seed alone
	CA               string   // a PEM file; with it, TLS is required
	Certificate, Key string   // PEM files

	// Wait takes a server that cannot be reached at the start for one that will come back.
	Wait bool

	timing timing // fixed but for tests
}

// security checks the files now. The library reads them again at each reconnection,
// so they can be renewed in place.
func (n NATS) security() (options []nats.Option, err error) {
	if n.CA != "" {
		options = append(options, nats.RootCAs(n.CA))
	}
	if n.Certificate != "" {
		options = append(options, nats.ClientCert(n.Certificate, n.Key))
	}
	if n.Credentials != "" {
		login, err := credentials(n.Credentials)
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

func credentials(file string) (nats.Option, error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	seedAlone, err := nats.NkeyOptionFromSeed(file)
	if err == nil && bytes.Contains(text, []byte("BEGIN NATS USER JWT")) {
		return nats.UserCredentials(file), nil
	}
	return seedAlone, err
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

// isRefusal tells a server that was reached, and that either side then refused.
func isRefusal(err error) bool {
	for _, refusal := range []error{
		nats.ErrAuthorization, nats.ErrAuthExpired, nats.ErrAuthRevoked, nats.ErrAccountAuthExpired,
		nats.ErrNkeysNotSupported, nats.ErrSecureConnWanted, nats.ErrSecureConnRequired, nats.ErrMixingWebsocketSchemes,
	} {
		if errors.Is(err, refusal) {
			return true
		}
	}
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	return untrusted || strings.Contains(err.Error(), "remote error: tls: ") // crypto/tls has no type for an alert received
}
