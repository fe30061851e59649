package stream

import (
	"context"
	"fmt"
	"net"
	"time"
)

// MaxResponse is the most that a client takes from a server in one response.
const MaxResponse = 64 << 20

// Dial connects and runs setUp, and closes the connection again if that fails.
func Dial(ctx context.Context, address string, setUp func(net.Conn) error) error {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return err
	}
	err = WithContext(ctx, conn, func() error { return setUp(conn) })
	if err != nil {
		_ = conn.Close()
	}
	return err
}

// WithContext runs talk, and interrupts its reads and writes if ctx ends. The
// connection is of no further use after that.
func WithContext(ctx context.Context, conn net.Conn, talk func() error) error {
	defer context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Unix(1, 0)) })()
	err := talk()
	if err != nil && ctx.Err() != nil {
		return fmt.Errorf("no reply: %w", context.Cause(ctx))
	}
	return err
}
