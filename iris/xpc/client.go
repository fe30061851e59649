package xpc

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/sasl"
	"github.com/lamewatch/lamewatch/iris/internal/status"
	"github.com/lamewatch/lamewatch/iris/internal/stream"
)

var errEnded = errors.New("the XPC session has ended")

// Client is one session with a server. It is not safe for concurrent use.
type Client struct {
	conn      net.Conn
	reader    *bufio.Reader
	authority string
	versions  status.Versions
	open      bool // the server awaits another request
}

// Dial connects to the server at address, a HOST:PORT, and logs in if config says how.
func Dial(ctx context.Context, address string, config iris.ClientConfig) (*Client, error) {
	mechanism, message, err := sasl.Choose(config)
	if err != nil {
		return nil, err
	}
	if len(config.Authority) > maxAuthority {
		return nil, fmt.Errorf("the authority is longer than %d bytes", maxAuthority)
	}
	c := &Client{authority: config.Authority}
	err = stream.Dial(ctx, address, func(conn net.Conn) (err error) {
		if config.TLS != nil {
			conn, err = stream.StartTLS(ctx, conn, config)
			if err != nil {
				return err
			}
		}
		c.conn, c.reader = conn, bufio.NewReader(conn)
		greeting, err := c.receive(versionInfo)
		if err != nil {
			return err
		}
		c.versions, err = status.ReadVersions(greeting)
		if err != nil || mechanism == "" {
			return err
		}
		if !slices.Contains(c.versions.Mechanisms, mechanism) {
			return sasl.NotOffered(mechanism)
		}
		_, err = c.ask(part{saslData, saslChunk(mechanism, message)}, authSuccess)
		return err
	})
	if err != nil {
		return nil, err
	}
	return c, nil
}

// Exchange sends a request and returns the response, or an [*iris.RefusalError].
// If ctx ends first, so does the session.
func (c *Client) Exchange(ctx context.Context, xml []byte) (response []byte, err error) {
	err = stream.WithContext(ctx, c.conn, func() error {
		response, err = c.ask(part{appData, xml}, appData)
		return err
	})
	return response, err
}

// RegistryTypes returns the URNs of the registry types that the server greeted with.
func (c *Client) RegistryTypes(context.Context) ([]string, error) {
	return slices.Clone(c.versions.RegistryTypes), nil
}

// Close ends the session.
func (c *Client) Close() error { return c.conn.Close() }

func (c *Client) ask(question part, want chunkType) ([]byte, error) {
	if !c.open {
		return nil, errEnded
	}
	request := block{keepOpen: true, authority: c.authority, parts: []part{question}}
	sendErr := request.write(c.conn, toServer)
	// A server that stopped reading has usually said why.
	data, err := c.receive(want)
	if _, refused := errors.AsType[*iris.RefusalError](err); sendErr != nil && !refused {
		return nil, fmt.Errorf("send the request: %w", sendErr)
	}
	return data, err
}

func (c *Client) receive(want chunkType) ([]byte, error) {
	reply, err := readBlock(c.reader, toClient, stream.MaxResponse)
	c.open = err == nil && reply.keepOpen
	if err != nil {
		return nil, fmt.Errorf("read the server's block: %w", err)
	}
	if data, found := reply.find(want); found {
		return data, nil
	}
	for _, kind := range []chunkType{authFailure, otherInfo, sizeInfo, versionInfo} {
		if data, found := reply.find(kind); found {
			return nil, status.ReadRefusal(data)
		}
	}
	return nil, errors.New("the server's block does not answer the request")
}
