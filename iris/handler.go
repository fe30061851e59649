package iris

import (
	"context"
	"errors"
	"net/netip"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// Handler answers IRIS requests. It is all that a transport knows of the
// registry types, and must be safe for concurrent use.
type Handler interface {
	// Serve returns a whole <response> document in UTF-8, which the caller then
	// owns. Faults that IRIS can express belong in that document. The error is
	// for the rest: [ErrUnknownAuthority], [ErrBadRequest], or anything else
	// for a failure of the server's own, whose text the client never sees.
	Serve(context.Context, Request) ([]byte, error)

	// RegistryTypes lists the URNs of the registry types served, such as
	// "urn:ietf:params:xml:ns:dreg2".
	RegistryTypes() []string
}

// The errors by which a [Handler] turns a request away. The client is shown the
// text of an error that wraps one.
var (
	ErrUnknownAuthority = errors.New("this server does not answer for that authority")
	ErrBadRequest       = errors.New("the request is not valid IRIS")
)

// Request is one IRIS request, as a transport received it.
type Request struct {
	Authority string // as the client wrote it; empty if it named none
	Client    Client
	XML       []byte // inflated, and in the client's encoding; valid only until Serve returns
}

// Client says who sent a [Request].
type Client struct {
	Addr  netip.Addr // never an IPv4-mapped address
	Local netip.Addr // the address at which the server was reached
	registry.Identity
}

// TransportLimits bounds what clients may ask of a transport. A size, count or
// time left at zero takes its value from [DefaultTransportLimits]; a rate of
// zero is lifted.
type TransportLimits struct {
	RequestBytes      int           // one request, as it is sent
	InflatedBytes     int           // one LWZ request, after inflating
	Connections       int           // open at once, on each stream transport
	ClientConnections int           // of those, from one client
	Channels          int           // open at once in one BEEP session
	Idle              time.Duration // to send the next request whole, and to take its response
	ClientRate        int           // requests a second from one client: an IPv4 address or an IPv6 /64
	PrefixBytes       int           // bytes a second that LWZ sends to one IPv4 /24 or IPv6 /56
}

// DefaultTransportLimits returns limits that suit a public server.
func DefaultTransportLimits() TransportLimits {
	return TransportLimits{
		RequestBytes:      64 << 10,
		InflatedBytes:     64 << 10,
		Connections:       1024,
		ClientConnections: 32,
		Channels:          16,
		Idle:              time.Minute,
		ClientRate:        100,
		PrefixBytes:       64 << 10,
	}
}
