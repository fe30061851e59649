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
	"github.com/lamewatch/lamewatch/iris/internal/gate"
)

const (
	// Parting is how long a peer is given to take our last words.
	Parting = 2 * time.Second

	// maxRefusing bounds the connections that are being told that there are too
	// many connections. Beyond it they are closed without a word.
	maxRefusing = 64

	acceptPause = 100 * time.Millisecond
)

// Protocol is a transport's part in [Serve]. Neither method closes the connection.
type Protocol struct {
	Talk   func(context.Context, net.Conn)
	Refuse func(context.Context, net.Conn, *iris.RefusalError)
}

// Serve accepts connections until ctx ends, which gives nil, or the listener is
// closed. Before it returns it closes the listener and every connection.
func Serve(ctx context.Context, listener net.Listener, g *gate.Gate, protocol Protocol) error {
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
			// Most likely out of descriptors, which passes.
			g.Config().Logger.Warn("cannot accept a connection", "error", err)
			time.Sleep(acceptPause)
			continue
		}
		release, refusal := g.Connect(Client(conn).Addr)
		if refusal == nil {
			sessions.Go(func() {
				defer release()
				attend(ctx, conn, func() { protocol.Talk(ctx, conn) })
			})
			continue
		}
		g.Config().Observe(refusal.Outcome)
		select {
		case refusing <- struct{}{}:
			sessions.Go(func() {
				defer func() { <-refusing }()
				_ = conn.SetDeadline(time.Now().Add(Parting))
				attend(ctx, conn, func() { protocol.Refuse(ctx, conn, refusal) })
			})
		default:
			_ = conn.Close()
		}
	}
}

// attend runs talk and closes the connection, early if ctx ends.
func attend(ctx context.Context, conn net.Conn, talk func()) {
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	talk()
	// Closing with input unread resets the connection, and the peer may then
	// lose the very reply that says why.
	if EndWrites(conn) {
		_ = conn.SetDeadline(time.Now().Add(Parting))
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
