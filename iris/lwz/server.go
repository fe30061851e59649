package lwz

import (
	"context"
	"fmt"
	"net"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/frontend"
)

// Server answers LWZ requests. Its clients are always anonymous.
type Server struct{ frontend *frontend.Frontend }

// NewServer returns a server that is ready to [Server.Serve].
func NewServer(config iris.ServerConfig) *Server { return &Server{frontend.New(config)} }

// Reconfigure applies a configuration from the next request on.
func (s *Server) Reconfigure(config iris.ServerConfig) { s.frontend.Reconfigure(config) }

// Serve answers requests until ctx ends, which gives nil, or the socket fails.
// It closes the socket.
func (s *Server) Serve(ctx context.Context, conn *net.UDPConn) error {
	socket := newSocket(conn)
	workers, working := errgroup.WithContext(ctx)
	workers.Go(func() error {
		<-working.Done()
		return conn.Close()
	})
	// More workers than cores, so that a slow search or a read from disk leaves others answering.
	for range 2 * runtime.GOMAXPROCS(0) {
		workers.Go(func() error { return s.work(working, socket) })
	}
	if err := workers.Wait(); ctx.Err() == nil {
		return fmt.Errorf("receive LWZ requests: %w", err)
	}
	return nil
}

// work answers batches of packets until the socket fails.
func (s *Server) work(ctx context.Context, socket *socket) error {
	responder := responder{frontend: s.frontend}
	requests, replies := newBatch(), newBatch()
	for {
		received, err := socket.receive(requests)
		if err != nil {
			return err
		}
		ready := 0
		for i := range received {
			request, reply := &received[i], &replies[ready]
			client := iris.Client{Addr: addrOf(request.Addr), Forgeable: true}
			reply.Buffers[0] = responder.reply(ctx, reply.Buffers[0][:0], request.Buffers[0][:request.N], client)
			if len(reply.Buffers[0]) > 0 {
				reply.Addr, reply.OOB = request.Addr, socket.sourceControl(socket.destinationOf(request))
				ready++
			}
		}
		socket.send(replies[:ready])
	}
}
