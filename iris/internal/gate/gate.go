// Package gate stands between a transport and its handler. It holds what the
// three servers share: their configuration, the limits on clients, and the
// turning of a handler's errors into refusals.
package gate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/lamewatch/lamewatch/iris"
)

// Gate is safe for concurrent use.
type Gate struct {
	config          atomic.Pointer[iris.ServerConfig]
	requests, bytes *meter

	mu          sync.Mutex
	connections int
	byClient    map[netip.Prefix]int
}

// New returns a gate that no client has used yet.
func New(config iris.ServerConfig) *Gate {
	g := &Gate{requests: newMeter(), bytes: newMeter(), byClient: map[netip.Prefix]int{}}
	g.Reconfigure(config)
	return g
}

// Reconfigure swaps the configuration, and remembers what clients have used.
func (g *Gate) Reconfigure(config iris.ServerConfig) {
	limits, defaults := &config.Limits, iris.DefaultTransportLimits()
	limits.RequestBytes = cmp.Or(limits.RequestBytes, defaults.RequestBytes)
	limits.InflatedBytes = cmp.Or(limits.InflatedBytes, defaults.InflatedBytes)
	limits.Connections = cmp.Or(limits.Connections, defaults.Connections)
	limits.ClientConnections = cmp.Or(limits.ClientConnections, defaults.ClientConnections)
	limits.Channels = cmp.Or(limits.Channels, defaults.Channels)
	limits.Idle = cmp.Or(limits.Idle, defaults.Idle)
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	if config.Observe == nil {
		config.Observe = func(iris.Outcome) {}
	}
	g.config.Store(&config)
}

// Config returns the current configuration, with its defaults filled in. It is
// shared: never modify it.
func (g *Gate) Config() *iris.ServerConfig { return g.config.Load() }

// Serve returns the handler's response, or else what to tell the client.
func (g *Gate) Serve(ctx context.Context, request iris.Request) ([]byte, *iris.RefusalError) {
	config := g.Config()
	response, err := serveSafely(ctx, config.Handler, request)
	refusal, refused := errors.AsType[*iris.RefusalError](err)
	switch {
	case err == nil:
		return response, nil
	case refused:
		return nil, refusal
	case errors.Is(err, iris.ErrUnknownAuthority):
		return nil, Refuse(iris.UnknownAuthority, "%.300s", err)
	case errors.Is(err, iris.ErrOtherVersion):
		return nil, Refuse(iris.OtherVersion, "%.300s", err)
	case errors.Is(err, iris.ErrBadRequest):
		return nil, Refuse(iris.Malformed, "%.300s", err)
	}
	if ctx.Err() == nil {
		config.Logger.Error("IRIS request failed", "client", request.Client.Addr, "error", err)
	}
	return nil, Refuse(iris.Failed, "the server could not process the request")
}

// serveSafely keeps one request from ending the process.
func serveSafely(ctx context.Context, handler iris.Handler, request iris.Request) (response []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return handler.Serve(ctx, request)
}

// Refuse words a refusal.
func Refuse(outcome iris.Outcome, format string, args ...any) *iris.RefusalError {
	return &iris.RefusalError{Outcome: outcome, Text: fmt.Sprintf(format, args...)}
}

// errOverRate is short, so that LWZ can send it in fewer bytes than a lookup takes.
var errOverRate = Refuse(iris.RateLimited, "rate limit exceeded")

// Admit counts a request against its client's rate, or refuses it.
func (g *Gate) Admit(client netip.Addr) *iris.RefusalError {
	limits := &g.Config().Limits
	if limits.ClientRate == 0 || exempt(limits, client) || g.requests.take(clientOf(client), 1, limits.ClientRate) {
		return nil
	}
	return errOverRate
}

// AdmitBytes counts bytes about to be sent to an unproven address against the
// rate of its network, or refuses them. Asking for none tells whether any are left.
func (g *Gate) AdmitBytes(to netip.Addr, count int) *iris.RefusalError {
	limits := &g.Config().Limits
	if limits.PrefixBytes == 0 || exempt(limits, to) || g.bytes.take(prefixOf(to, 24, 56), count, limits.PrefixBytes) {
		return nil
	}
	return errOverRate
}

// Connect counts a connection until release is called, or refuses it.
func (g *Gate) Connect(from netip.Addr) (release func(), refusal *iris.RefusalError) {
	limits, client := &g.Config().Limits, clientOf(from)
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.connections >= limits.Connections {
		return nil, Refuse(iris.Busy, "the server has reached its limit of %d connections", limits.Connections)
	}
	if g.byClient[client] >= limits.ClientConnections && !exempt(limits, from) {
		return nil, Refuse(iris.Busy, "you have reached the limit of %d connections for one client", limits.ClientConnections)
	}
	g.connections++
	g.byClient[client]++
	return func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		g.connections--
		g.byClient[client]--
		if g.byClient[client] == 0 {
			delete(g.byClient, client)
		}
	}, nil
}

func exempt(limits *iris.TransportLimits, addr netip.Addr) bool {
	return slices.ContainsFunc(limits.Exempt, func(network netip.Prefix) bool { return network.Contains(addr.WithZone("")) })
}

// clientOf returns the addresses that one machine can be assumed to command.
func clientOf(addr netip.Addr) netip.Prefix { return prefixOf(addr, 32, 64) }

func prefixOf(addr netip.Addr, bits4, bits6 int) netip.Prefix {
	if addr.Is4() {
		return netip.PrefixFrom(addr, bits4).Masked()
	}
	return netip.PrefixFrom(addr, bits6).Masked()
}
