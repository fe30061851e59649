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

// connection is a line to JetStream that redials, unless it is [connection.lost].
type connection struct {
	timing
	nats   *nats.Conn
	js     jetstream.JetStream
	log    *slog.Logger
	shaken atomic.Pointer[time.Time] // when it last failed or came back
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
		nats.MaxReconnects(-1), nats.ReconnectWait(c.beat), nats.ReconnectJitter(c.beat/2, c.beat/2), nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(c.lease / 2),
		nats.ReconnectBufSize(-1), // what cannot be sent fails at once, and its sender decides
		nats.DisconnectErrHandler(func(*nats.Conn, error) { c.shake() }),
		nats.ReconnectHandler(func(*nats.Conn) { c.shake() }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { c.log.Warn("NATS complains", "error", err) }),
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
	_ = c.nats.FlushTimeout(c.beat)
	c.nats.Close()
}

func (c *connection) shake() { c.shaken.Store(new(time.Now())) }

// settled reports whether a missing notice means that its owner is gone. For a
// lease after NATS has failed, the owner may just not have put it back yet.
func (c *connection) settled() bool {
	at := c.shaken.Load()
	return at == nil || time.Since(*at) > c.lease
}
