package fleet

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
)

// defaultLease is how long a notice stays on the board, and a batch with a worker,
// without being renewed. The fleet's other times are parts of it.
const defaultLease = 10 * time.Second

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

	lease time.Duration // fixed but for tests
}

// connection is a line to JetStream that redials for ever.
type connection struct {
	nats   *nats.Conn
	js     jetstream.JetStream
	log    *slog.Logger
	lease  time.Duration
	shaken atomic.Pointer[time.Time] // when it last failed or came back
}

func connect(settings NATS, name string, log *slog.Logger) (*connection, error) {
	c := &connection{log: log, lease: cmp.Or(settings.lease, defaultLease)}
	options, err := settings.security()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrSettings, err)
	}
	options = append(options, c.options(name)...)
	urls := strings.Join(settings.URLs, ",")
	c.nats, err = nats.Connect(urls, options...)
	if err != nil && settings.Wait && !isRefusal(err) {
		log.Warn("NATS cannot be reached yet", "servers", settings.hosts(), "error", err)
		c.nats, err = nats.Connect(urls, append(options, nats.RetryOnFailedConnect(true))...)
	}
	if err != nil {
		if err = fmt.Errorf("connect to NATS at %s: %w", settings.hosts(), err); isRefusal(err) {
			err = fmt.Errorf("%w: %w", ErrSettings, err)
		}
		return nil, err
	}
	if c.js, err = jetstream.New(c.nats, jetstream.WithDefaultTimeout(c.timeout())); err == nil {
		err = c.checkServer()
	}
	if err != nil {
		c.nats.Close()
		return nil, fmt.Errorf("%w: %w", ErrSettings, err)
	}
	return c, nil
}

func (c *connection) options(name string) []nats.Option {
	return []nats.Option{
		nats.Name(name), nats.NoCallbacksAfterClientClose(),
		nats.MaxReconnects(-1), nats.ReconnectWait(c.beat()), nats.ReconnectJitter(c.beat()/2, c.beat()/2), nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(c.lease / 2),
		nats.ReconnectBufSize(-1), // what cannot be sent fails at once, and its sender decides
		nats.DisconnectErrHandler(func(*nats.Conn, error) { c.shake() }),
		nats.ReconnectHandler(func(*nats.Conn) { c.shake() }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { c.log.Warn("NATS complains", "error", err) }),
	}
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

func (c *connection) checkServer() error {
	if !c.nats.IsConnected() {
		return nil
	}
	if most := c.nats.MaxPayload(); most < message.MaxSize {
		return fmt.Errorf("the server's max_payload is %d bytes, and must be at least %d", most, message.MaxSize)
	}
	if offered, _ := c.nats.ConnectedServerJetStream(); offered {
		return nil
	}
	// Another server of its cluster may have JetStream.
	if _, err := c.js.AccountInfo(context.Background()); errors.Is(err, jetstream.ErrJetStreamNotEnabled) {
		return errors.New("the server has no JetStream: start it with -js")
	}
	return nil
}

// close lets the last acknowledgements leave first.
func (c *connection) close() {
	_ = c.nats.FlushTimeout(c.beat())
	c.nats.Close()
}

// beat is how often notices are renewed and read.
func (c *connection) beat() time.Duration { return c.lease / 10 }

// linger is how long a message that is not full waits for more.
func (c *connection) linger() time.Duration { return c.lease / 100 }

// timeout is the wait for one answer from NATS.
func (c *connection) timeout() time.Duration { return c.lease / 3 }

func (c *connection) shake() { c.shaken.Store(new(time.Now())) }

// settled reports whether a missing notice means that its owner is gone. For a
// lease after NATS has failed, the owner may just not have put it back yet.
func (c *connection) settled() bool {
	at := c.shaken.Load()
	return at == nil || time.Since(*at) > c.lease
}

// explain replaces what the library says of a request made while there is no connection.
func (c *connection) explain(err error) error {
	if err == nil || c.nats.IsConnected() {
		return err
	}
	return errors.New("there is no connection to NATS")
}

// sleep reports whether the time passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}

// outage logs the start and the end of a failure that is met again and again.
type outage struct{ failing bool }

func (o *outage) note(log *slog.Logger, err error) {
	switch {
	case err != nil && !o.failing:
		log.Warn("NATS is failing", "error", err)
	case err == nil && o.failing:
		log.Info("NATS works again")
	}
	o.failing = err != nil
}
