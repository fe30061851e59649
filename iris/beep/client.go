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
	session *initiator
	lanes   []*channel // those for IRIS
	broken  error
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
		c.session, err = greet(conn, config.Authority)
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
		return c.addLane()
	})
	if err != nil {
		return nil, err
	}
	return c, nil
}

// addLane takes any IRIS profile, since each serves all registry types (RFC 3983 section 3).
func (c *Client) addLane() error {
	first := slices.IndexFunc(c.session.offered, func(uri string) bool { return strings.HasPrefix(uri, irisProfile) })
	if first < 0 {
		return errors.New("the BEEP server does not offer IRIS")
	}
	lane, _, err := c.session.start(c.session.offered[first], "")
	if err == nil {
		c.lanes = append(c.lanes, lane)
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
	if c.broken != nil {
		return responses, c.broken
	}
	var refusals []error
	c.broken = stream.During(ctx, c.session.conn, func() error {
		if err := c.widen(min(len(requests), clientChannels)); err != nil {
			return err
		}
		for i := range min(len(requests), len(c.lanes)) {
			c.lanes[i].ask(entity(xmlType, requests[i]))
		}
		spoiled := map[*channel]bool{}
		for i := range requests {
			lane := c.lanes[i%len(c.lanes)]
			reply, err := c.session.await(lane)
			if err != nil {
				return err
			}
			if next := i + len(c.lanes); next < len(requests) {
				lane.ask(entity(xmlType, requests[next]))
			}
			responses[i], err = contentOf(reply)
			refusals = append(refusals, err)
			if err != nil && !isRefusal(err) {
				spoiled[lane] = true
			}
		}
		return c.dropLanes(spoiled)
	})
	return responses, errors.Join(append(refusals, c.broken)...)
}

// widen makes do with fewer channels if the server declines more.
func (c *Client) widen(lanes int) error {
	for len(c.lanes) < lanes {
		err := c.addLane()
		if isRefusal(err) && len(c.lanes) > 0 {
			break
		} else if err != nil {
			return err
		}
	}
	return nil
}

// dropLanes closes the channels that gave a poorly formed reply (RFC 3080 section 2.2.2.1).
func (c *Client) dropLanes(spoiled map[*channel]bool) error {
	c.lanes = slices.DeleteFunc(c.lanes, func(lane *channel) bool { return spoiled[lane] })
	for lane := range spoiled {
		if err := c.session.end(lane, codeSyntax); err != nil {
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
	if c.broken == nil {
		c.broken = net.ErrClosed
		_ = c.session.conn.SetDeadline(time.Now().Add(stream.Parting))
		for _, open := range slices.Backward(slices.Clone(c.session.channels)) {
			if c.session.end(open, codeSuccess) != nil {
				break
			}
		}
	}
	return c.session.conn.Close()
}
