package lwz

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"time"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/frontend"
	"github.com/lamewatch/lamewatch/iris/internal/status"
	"github.com/lamewatch/lamewatch/iris/internal/stream"
)

// Retransmission (RFC 4993 section 4).
const (
	firstWait = time.Second
	maxWait   = time.Minute
)

// Client asks one server. LWZ allows one request at a time, so a Client is not
// safe for concurrent use.
type Client struct {
	conn       net.Conn
	authority  []byte
	compressor compressor
}

// Dial prepares to ask the server at address, a HOST:PORT. It sends nothing.
func Dial(ctx context.Context, address string, config iris.ClientConfig) (*Client, error) {
	if config.TLS != nil || config.Account != "" {
		return nil, errors.New("LWZ has neither TLS nor log-ins")
	}
	if len(config.Authority) > maxAuthority {
		return nil, fmt.Errorf("the authority is longer than %d bytes", maxAuthority)
	}
	conn, err := new(net.Dialer).DialContext(ctx, "udp", address)
	if err != nil {
		return nil, err
	}
	return &Client{conn: conn, authority: []byte(config.Authority)}, nil
}

// Exchange sends a request until a reply comes, ctx ends or a minute has passed.
// After an [*iris.RefusalError] of [iris.TooLarge], ask again over XPC.
func (c *Client) Exchange(ctx context.Context, xml []byte) ([]byte, error) {
	return c.ask(ctx, typeXML, xml)
}

// RegistryTypes asks which registry types the server has, and returns their URNs.
func (c *Client) RegistryTypes(ctx context.Context) ([]string, error) {
	xml, err := c.ask(ctx, typeVersions, nil)
	if err != nil {
		return nil, err
	}
	versions, err := status.ReadVersions(xml)
	return versions.RegistryTypes, err
}

// Close releases the socket.
func (c *Client) Close() error { return c.conn.Close() }

func (c *Client) ask(ctx context.Context, kind payloadType, payload []byte) ([]byte, error) {
	request := request{
		kind: kind, deflateOK: true, maxResponse: defaultPacketSize, authority: c.authority, payload: payload,
		id: rand.N[uint16](noID), // from ChaCha8, so it cannot be guessed
	}
	if request.size() > defaultPacketSize {
		request.payload, request.deflated = c.compressor.deflate(payload), true
	}
	if request.size() > defaultPacketSize {
		return nil, frontend.Refuse(iris.TooLarge, "the request does not fit in a datagram")
	}
	var reply response
	err := stream.WithContext(ctx, c.conn, func() (err error) {
		reply, err = c.transmit(ctx, request)
		return err
	})
	if err == nil && reply.deflated {
		reply.payload, err = c.compressor.inflate(reply.payload, stream.MaxResponse)
	}
	if err != nil {
		return nil, err
	}
	if reply.kind != kind {
		return nil, status.ReadRefusal(reply.payload)
	}
	return bytes.Clone(reply.payload), nil
}

// transmit sends a request again and again, waiting twice as long each time, until a reply
// comes.
func (c *Client) transmit(ctx context.Context, request request) (response, error) {
	packet, buffer := request.appendTo(nil), make([]byte, maxPacket)
	for wait := firstWait; wait < maxWait; wait *= 2 {
		_ = c.conn.SetDeadline(time.Now().Add(wait))
		if err := ctx.Err(); err != nil { // after SetDeadline, which may have undone an interruption
			return response{}, err
		}
		if _, err := c.conn.Write(packet); err != nil {
			return response{}, err
		}
		if reply, err := c.await(request.id, buffer); !errors.Is(err, os.ErrDeadlineExceeded) {
			return reply, err
		}
	}
	return response{}, fmt.Errorf("no reply: %w", os.ErrDeadlineExceeded)
}

// await returns the reply with an ID, and ignores other packets.
func (c *Client) await(id uint16, buffer []byte) (response, error) {
	for {
		length, err := c.conn.Read(buffer)
		if err != nil {
			return response{}, err
		}
		if reply, ok := parseResponse(buffer[:length]); ok && reply.id == id {
			return reply, nil
		}
	}
}
