// Package stream is what XPC and BEEP share below their framing: accepting and
// ending TCP connections, and TLS.
package stream

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/frontend"
)

const (
	// CloseTimeout is how long a peer has to read our last message.
	CloseTimeout = 2 * time.Second

	// maxRefusing bounds the connections that are being told that there are too many
	// connections. Further ones are closed without a message.
	maxRefusing = 64

	acceptRetryDelay = 100 * time.Millisecond
)

// Protocol is a transport's part in [Serve]. Neither method closes the connection.
type Protocol struct {
	Serve  func(context.Context, net.Conn)
	Refuse func(context.Context, net.Conn, *iris.RefusalError)
}

// Serve accepts connections until ctx ends, which gives nil, or the listener is
// closed. Before it returns it closes the listener and every connection.
func Serve(ctx context.Context, listener net.Listener, f *frontend.Frontend, protocol Protocol) error {
	var sessions sync.WaitGroup
	defer sessions.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	sessions.Go(func() {
		<-ctx.Done()
		_ = listener.Close()
	})

	refusing := make(chan struct{}, maxRefusing)
	for {
		conn, err := listener.Accept()
		if err != nil {
			if ctx.Err() != nil {
				return nil
			}
			if errors.Is(err, net.ErrClosed) {
				return fmt.Errorf("accept a connection: %w", err)
			}
			// Most likely there are no free file descriptors, which is temporary.
			f.Config().Logger.Warn("cannot accept a connection", "error", err)
			time.Sleep(acceptRetryDelay)
			continue
		}
		release, refusal := f.AllowConnection(Client(conn).Addr)
		if refusal == nil {
			sessions.Go(func() {
				defer release()
				runAndClose(ctx, conn, func() { protocol.Serve(ctx, conn) })
			})
			continue
		}
		f.Config().Observe(refusal.Outcome)
		select {
		case refusing <- struct{}{}:
			sessions.Go(func() {
				defer func() { <-refusing }()
				_ = conn.SetDeadline(time.Now().Add(CloseTimeout))
				runAndClose(ctx, conn, func() { protocol.Refuse(ctx, conn, refusal) })
			})
		default:
			_ = conn.Close()
		}
	}
}

// runAndClose runs talk and closes the connection, early if ctx ends.
func runAndClose(ctx context.Context, conn net.Conn, talk func()) {
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	talk()
	// Closing with unread input resets the connection, and the peer may then lose the reply
	// that says why it was closed.
	if EndWrites(conn) {
		_ = conn.SetDeadline(time.Now().Add(CloseTimeout))
		_, _ = io.Copy(io.Discard, conn)
	}
	_ = conn.Close()
}

// EndWrites tells the peer that nothing more will come, if a connection of this
// kind can. Under TLS that is the closing alert.
func EndWrites(conn net.Conn) bool {
	half, ok := conn.(interface{ CloseWrite() error })
	return ok && half.CloseWrite() == nil
}

// Client returns the anonymous client at the far end of a connection.
func Client(conn net.Conn) iris.Client {
	return iris.Client{Addr: addrOf(conn.RemoteAddr())}
}

func addrOf(addr net.Addr) netip.Addr {
	if tcp, ok := addr.(*net.TCPAddr); ok {
		return tcp.AddrPort().Addr().Unmap()
	}
	return netip.Addr{}
}
