package beep

import (
	"context"
	"errors"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/sasl"
	"github.com/lamewatch/lamewatch/iris/internal/stream"
)

// clientChannels is how many requests a client has in flight at most.
const clientChannels = 4

// Client is one session with a server. It is not safe for concurrent use.
type Client struct {
	session  *initiator
	channels []*channel // those for IRIS
	err      error      // why the session can no longer be used
}

// Dial connects to the server at address, a HOST:PORT. It starts TLS and logs in
// if config says so, and fails rather than go on without.
func Dial(ctx context.Context, address string, config iris.ClientConfig) (*Client, error) {
	mechanism, message, err := sasl.Choose(config)
	if err != nil {
		return nil, err
	}
	c := new(Client)
	err = stream.Dial(ctx, address, func(conn net.Conn) (err error) {
		c.session, err = newInitiator(conn, config.Authority)
		if err != nil {
			return err
		}
		if config.TLS != nil {
			c.session, err = c.session.startTLS(ctx, config)
			if err != nil {
				return err
			}
		}
		if mechanism != "" {
			if err := c.session.logIn(mechanism, message); err != nil {
				return err
			}
		}
		return c.addChannel()
	})
	if err != nil {
		return nil, err
	}
	return c, nil
}

// addChannel starts a channel with the first IRIS profile on offer. Each of them serves
// all registry types (RFC 3983 section 3).
func (c *Client) addChannel() error {
	first := slices.IndexFunc(c.session.offered, func(uri string) bool { return strings.HasPrefix(uri, irisProfile) })
	if first < 0 {
		return errors.New("the BEEP server does not offer IRIS")
	}
	ch, _, err := c.session.startChannel(c.session.offered[first], "")
	if err == nil {
		c.channels = append(c.channels, ch)
	}
	return err
}

// Exchange sends a request and returns the response, or an [*iris.RefusalError].
// If ctx ends first, so does the session.
func (c *Client) Exchange(ctx context.Context, xml []byte) ([]byte, error) {
	responses, err := c.ExchangeAll(ctx, [][]byte{xml})
	return responses[0], err
}

// ExchangeAll sends requests side by side on several channels, and returns their
// responses in the same order. Where one is nil, the error says why.
func (c *Client) ExchangeAll(ctx context.Context, requests [][]byte) ([][]byte, error) {
	responses := make([][]byte, len(requests))
	if c.err != nil {
		return responses, c.err
	}
	var refusals []error
	c.err = stream.WithContext(ctx, c.session.conn, func() error {
		if err := c.openChannels(min(len(requests), clientChannels)); err != nil {
			return err
		}
		for i := range min(len(requests), len(c.channels)) {
			c.channels[i].queueMSG(mimeEntity(xmlType, requests[i]))
		}
		faulty := map[*channel]bool{}
		for i := range requests {
			ch := c.channels[i%len(c.channels)]
			reply, err := c.session.await(ch)
			if err != nil {
				return err
			}
			if next := i + len(c.channels); next < len(requests) {
				ch.queueMSG(mimeEntity(xmlType, requests[next]))
			}
			responses[i], err = contentOf(reply)
			refusals = append(refusals, err)
			if err != nil && !isRefusal(err) {
				faulty[ch] = true
			}
		}
		return c.closeChannels(faulty)
	})
	return responses, errors.Join(append(refusals, c.err)...)
}

// openChannels starts channels until there are count of them, or the server refuses more.
func (c *Client) openChannels(count int) error {
	for len(c.channels) < count {
		err := c.addChannel()
		if isRefusal(err) && len(c.channels) > 0 {
			break
		} else if err != nil {
			return err
		}
	}
	return nil
}

// closeChannels closes the channels that gave a poorly formed reply (RFC 3080 section 2.2.2.1).
func (c *Client) closeChannels(faulty map[*channel]bool) error {
	c.channels = slices.DeleteFunc(c.channels, func(ch *channel) bool { return faulty[ch] })
	for ch := range faulty {
		if err := c.session.closeChannel(ch, codeSyntax); err != nil {
			return err
		}
	}
	return nil
}

func isRefusal(err error) bool {
	_, refused := errors.AsType[*iris.RefusalError](err)
	return refused
}

// RegistryTypes returns the URNs of the registry types that the server greeted with.
func (c *Client) RegistryTypes(context.Context) ([]string, error) {
	var urns []string
	for _, uri := range c.session.offered {
		if name, found := strings.CutPrefix(uri, irisProfile); found {
			urns = append(urns, urnPrefix+name)
		}
	}
	return urns, nil
}

// Close closes the channels and releases the session, and then closes the
// connection whether or not the server agreed.
func (c *Client) Close() error {
	if c.err == nil {
		c.err = net.ErrClosed
		_ = c.session.conn.SetDeadline(time.Now().Add(stream.CloseTimeout))
		for _, open := range slices.Backward(slices.Clone(c.session.channels)) {
			if c.session.closeChannel(open, codeSuccess) != nil {
				break
			}
		}
	}
	return c.session.conn.Close()
}
