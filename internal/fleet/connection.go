package fleet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
)

// connection is a connection to JetStream that reconnects by itself until it is closed.
type connection struct {
	timing
	log       *slog.Logger
	current   atomic.Pointer[client]
	disrupted atomic.Pointer[time.Time] // when it last failed or came back

	mu     sync.Mutex // held to replace the client
	closed bool
}

// client is the library's connection. Handles that were made from one end with it.
type client struct {
	nats *nats.Conn
	js   jetstream.JetStream
}

func (c *connection) nats() *nats.Conn        { return c.current.Load().nats }
func (c *connection) js() jetstream.JetStream { return c.current.Load().js }

func connect(settings NATS, name string, log *slog.Logger) (*connection, error) {
	c := &connection{log: log, timing: cmp.Or(settings.timing, defaultTiming)}
	options, err := settings.securityOptions()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrSettings, err)
	}
	urls := strings.Join(settings.URLs, ",")
	dialPatiently := func() error { return c.dial(urls, append(slices.Clip(options), nats.RetryOnFailedConnect(true))) }
	options = append(append(options, c.options(name)...), nats.ClosedHandler(func(ended *nats.Conn) { c.redial(cmp.Or(ended.LastError(), nats.ErrConnectionClosed), dialPatiently) }))
	err = c.dial(urls, options)
	if err != nil && settings.Wait && !isRefusal(err) {
		log.Warn("NATS cannot be reached yet", "servers", settings.hosts(), "error", err)
		err = dialPatiently()
	}
	if err != nil {
		err = fmt.Errorf("connect to NATS at %s: %w", settings.hosts(), err)
		if isRefusal(err) {
			err = fmt.Errorf("%w: %w", ErrSettings, err)
		}
		return nil, err
	}
	if err := c.checkServer(); err != nil {
		c.close()
		return nil, fmt.Errorf("%w: %w", ErrSettings, err)
	}
	return c, nil
}

// dial replaces the client, unless the connection has been closed.
func (c *connection) dial(urls string, options []nats.Option) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return nil
	}
	conn, err := nats.Connect(urls, options...)
	if err != nil {
		return err
	}
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(c.timeout()))
	if err != nil {
		conn.Close()
		return err
	}
	c.current.Store(&client{conn, js})
	return nil
}

// redial takes over when the library stops reconnecting, as it does when the server
// ends the connection with an error that it does not know.
func (c *connection) redial(cause error, dial func() error) {
	for cause != nil {
		c.log.Warn("NATS has ended the connection, so another is opened", "error", cause)
		time.Sleep(c.heartbeat)
		cause = dial()
		c.noteDisruption()
	}
}

func (c *connection) options(name string) []nats.Option {
	return []nats.Option{
		nats.Name(name), nats.NoCallbacksAfterClientClose(),
		nats.MaxReconnects(-1), nats.ReconnectWait(c.heartbeat), nats.ReconnectJitter(c.heartbeat/2, c.heartbeat/2), nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(c.lease / 2),
		nats.ReconnectBufSize(-1), // what cannot be sent fails at once, and its sender decides
		nats.DisconnectErrHandler(func(*nats.Conn, error) { c.noteDisruption() }),
		nats.ReconnectHandler(func(*nats.Conn) { c.noteDisruption() }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { c.log.Warn("NATS reports an error", "error", err) }),
	}
}

func (c *connection) checkServer() error {
	if err := c.checkPayload(); err != nil || !c.nats().IsConnected() {
		return err
	}
	if offered, _ := c.nats().ConnectedServerJetStream(); offered {
		return nil
	}
	// Another server of its cluster may have JetStream.
	if _, err := c.js().AccountInfo(context.Background()); errors.Is(err, jetstream.ErrJetStreamNotEnabled) {
		return errors.New("the server has no JetStream: start it with -js")
	}
	return nil
}

func (c *connection) checkPayload() error {
	if most := c.nats().MaxPayload(); most < message.MaxSize && most > 0 && c.nats().IsConnected() {
		return fmt.Errorf("the server's max_payload is %d bytes, and must be at least %d", most, message.MaxSize)
	}
	return nil
}

// close lets the last acknowledgements leave first.
func (c *connection) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.closed = true
	_ = c.nats().FlushTimeout(c.heartbeat)
	c.nats().Close()
}

func (c *connection) noteDisruption() { c.disrupted.Store(new(time.Now())) }

// stable reports whether a missing entry means that its owner is gone. For a
// lease after NATS has failed, the owner may just not have written it again yet.
func (c *connection) stable() bool {
	at := c.disrupted.Load()
	return at == nil || time.Since(*at) > c.lease
}
