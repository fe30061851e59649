package iris

import (
	"context"
	"errors"
	"net/netip"

	"github.com/lamewatch/lamewatch/registry"
)

// Handler answers IRIS requests. It is all that a transport knows of the
// registry types, and must be safe for concurrent use.
type Handler interface {
	// Serve returns a whole <response> document in UTF-8, which the caller then
	// owns. Faults that IRIS can express belong in that document. The error is
	// for the rest: [ErrUnknownAuthority], [ErrBadRequest], [ErrOtherVersion], a
	// [*RefusalError] to pass on, or anything else for a failure of the server's own,
	// which the client is not shown.
	Serve(context.Context, Request) ([]byte, error)

	// RegistryTypes lists the URNs of the registry types served, such as
	// "urn:ietf:params:xml:ns:dreg2".
	RegistryTypes() []string
}

// The errors with which a [Handler] refuses a request. The client is shown the text of an
// error that wraps one.
var (
	ErrUnknownAuthority = errors.New("this server does not answer for that authority")
	ErrBadRequest       = errors.New("the request is not valid IRIS")
	ErrOtherVersion     = errors.New("the request is in another version of IRIS")
)

// Request is one IRIS request, as a transport received it.
type Request struct {
	Authority string // as the client wrote it; empty if it named none
	Client    Client
	XML       []byte // inflated, and in the client's encoding; valid only until Serve returns
}

// Client says who sent a [Request].
type Client struct {
	Addr netip.Addr // never an IPv4-mapped address
	// Forgeable says that Addr may be forged, as over UDP. A limit for each client then has no
	// effect.
	Forgeable bool
	registry.Identity
}
