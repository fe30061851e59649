// Package frontend is the part of a server that LWZ, XPC and BEEP share. It holds the
// configuration, applies the limits on clients, calls the handler, and turns the handler's
// errors into refusals.
package frontend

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

// Frontend is the shared part of one server. It is safe for concurrent use.
type Frontend struct {
	config          atomic.Pointer[iris.ServerConfig]
	requests, bytes *rateLimiter

	mu          sync.Mutex
	connections int
	byClient    map[netip.Prefix]int
}

// New returns a Frontend that no client has used yet.
func New(config iris.ServerConfig) *Frontend {
	f := &Frontend{requests: newRateLimiter(), bytes: newRateLimiter(), byClient: map[netip.Prefix]int{}}
	f.Reconfigure(config)
	return f
}

// Reconfigure swaps the configuration, and remembers what clients have used.
func (f *Frontend) Reconfigure(config iris.ServerConfig) {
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
	f.config.Store(&config)
}

// Config returns the current configuration, with its defaults filled in. It is
// shared: never modify it.
func (f *Frontend) Config() *iris.ServerConfig { return f.config.Load() }

// Serve returns the handler's response, or else what to tell the client.
func (f *Frontend) Serve(ctx context.Context, request iris.Request) ([]byte, *iris.RefusalError) {
	config := f.Config()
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

// Refuse returns a refusal with a formatted text.
func Refuse(outcome iris.Outcome, format string, args ...any) *iris.RefusalError {
	return &iris.RefusalError{Outcome: outcome, Text: fmt.Sprintf(format, args...)}
}

// errOverRate is short, so that LWZ can send it in fewer bytes than a lookup takes.
var errOverRate = Refuse(iris.RateLimited, "rate limit exceeded")

// AllowRequest counts a request against its client's rate, or refuses it.
func (f *Frontend) AllowRequest(client netip.Addr) *iris.RefusalError {
	limits := &f.Config().Limits
	if limits.ClientRate == 0 || exempt(limits, client) || f.requests.allow(clientPrefix(client), 1, limits.ClientRate) {
		return nil
	}
	return errOverRate
}

// AllowBytes counts bytes about to be sent to an address that may be forged against the
// rate of its network, or refuses them. A count of zero asks whether any are left.
func (f *Frontend) AllowBytes(to netip.Addr, count int) *iris.RefusalError {
	limits := &f.Config().Limits
	if limits.PrefixBytes == 0 || exempt(limits, to) || f.bytes.allow(prefixOf(to, 24, 56), count, limits.PrefixBytes) {
		return nil
	}
	return errOverRate
}

// AllowConnection counts a connection until release is called, or refuses it.
func (f *Frontend) AllowConnection(from netip.Addr) (release func(), refusal *iris.RefusalError) {
	limits, client := &f.Config().Limits, clientPrefix(from)
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.connections >= limits.Connections {
		return nil, Refuse(iris.Busy, "the server has reached its limit of %d connections", limits.Connections)
	}
	if f.byClient[client] >= limits.ClientConnections && !exempt(limits, from) {
		return nil, Refuse(iris.Busy, "you have reached the limit of %d connections for one client", limits.ClientConnections)
	}
	f.connections++
	f.byClient[client]++
	return func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.connections--
		f.byClient[client]--
		if f.byClient[client] == 0 {
			delete(f.byClient, client)
		}
	}, nil
}

func exempt(limits *iris.TransportLimits, addr netip.Addr) bool {
	return slices.ContainsFunc(limits.Exempt, func(network netip.Prefix) bool { return network.Contains(addr.WithZone("")) })
}

// clientPrefix returns the addresses that count as one client: an IPv4 address or an IPv6
// /64.
func clientPrefix(addr netip.Addr) netip.Prefix { return prefixOf(addr, 32, 64) }

func prefixOf(addr netip.Addr, bits4, bits6 int) netip.Prefix {
	if addr.Is4() {
		return netip.PrefixFrom(addr, bits4).Masked()
	}
	return netip.PrefixFrom(addr, bits6).Masked()
}
