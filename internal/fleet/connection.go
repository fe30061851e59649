package fleet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
)

// connection is a connection to JetStream that reconnects by itself, unless it is [connection.lost].
type connection struct {
	timing
	nats      *nats.Conn
	js        jetstream.JetStream
	log       *slog.Logger
	disrupted atomic.Pointer[time.Time] // when it last failed or came back
}

func connect(settings NATS, name string, log *slog.Logger) (*connection, error) {
	c := &connection{log: log, timing: cmp.Or(settings.timing, defaultTiming)}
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
		err = fmt.Errorf("connect to NATS at %s: %w", settings.hosts(), err)
		if isRefusal(err) {
			err = fmt.Errorf("%w: %w", ErrSettings, err)
		}
		return nil, err
	}
	c.js, err = jetstream.New(c.nats, jetstream.WithDefaultTimeout(c.timeout()))
	if err == nil {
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
		nats.MaxReconnects(-1), nats.ReconnectWait(c.heartbeat), nats.ReconnectJitter(c.heartbeat/2, c.heartbeat/2), nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(c.lease / 2),
		nats.ReconnectBufSize(-1), // what cannot be sent fails at once, and its sender decides
		nats.DisconnectErrHandler(func(*nats.Conn, error) { c.noteDisruption() }),
		nats.ReconnectHandler(func(*nats.Conn) { c.noteDisruption() }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { c.log.Warn("NATS reports an error", "error", err) }),
	}
}

func (c *connection) checkServer() error {
	if err := c.checkPayload(); err != nil || !c.nats.IsConnected() {
		return err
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

func (c *connection) checkPayload() error {
	if most := c.nats.MaxPayload(); most < message.MaxSize && most > 0 && c.nats.IsConnected() {
		return fmt.Errorf("the server's max_payload is %d bytes, and must be at least %d", most, message.MaxSize)
	}
	return nil
}

// close lets the last acknowledgements leave first.
func (c *connection) close() {
	_ = c.nats.FlushTimeout(c.heartbeat)
	c.nats.Close()
}

func (c *connection) noteDisruption() { c.disrupted.Store(new(time.Now())) }

// stable reports whether a missing entry means that its owner is gone. For a
// lease after NATS has failed, the owner may just not have written it again yet.
func (c *connection) stable() bool {
	at := c.disrupted.Load()
	return at == nil || time.Since(*at) > c.lease
}
