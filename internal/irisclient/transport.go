// Package irisclient asks IRIS servers: it reads IRIS URIs, finds the server in
// the DNS, picks a transport, and follows referrals.
package irisclient

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/beep"
	"github.com/lamewatch/lamewatch/iris/lwz"
	"github.com/lamewatch/lamewatch/iris/xpc"
)

// Transport is named as in a URI's scheme and a NAPTR record, without "iris.".
type Transport string

// The transports.
const (
	LWZ  Transport = "lwz"
	XPC  Transport = "xpc"
	XPCS Transport = "xpcs"
	BEEP Transport = "beep"
)

// ports holds each transport's well-known port, and the one that lamewatch uses
// on loopback so as to need no root.
var ports = map[Transport]struct{ standard, local uint16 }{
	LWZ: {715, 7150}, XPC: {713, 7130}, XPCS: {714, 7140}, BEEP: {702, 7020},
}

// ParseTransport reads a transport's name in any letter case.
func ParseTransport(text string) (Transport, error) {
	transport := Transport(strings.ToLower(text))
	if _, known := ports[transport]; !known {
		return "", fmt.Errorf("unknown transport %q: choose from lwz, xpc, xpcs, beep", text)
	}
	return transport, nil
}

// transportsForPort returns only the transport whose usual port this is, or all of them if
// there is none.
func transportsForPort(transports []Transport, port uint16) []Transport {
	owner := slices.IndexFunc(transports, func(t Transport) bool { return ports[t].standard == port || ports[t].local == port })
	if owner < 0 {
		return transports
	}
	return transports[owner : owner+1]
}

// guessXPCPort guesses where XPC listens on a host that has LWZ on the given port.
func guessXPCPort(lwzPort uint16) uint16 {
	switch lwzPort {
	case ports[LWZ].standard:
		return ports[XPC].standard
	case ports[LWZ].local:
		return ports[XPC].local
	}
	return lwzPort
}

// session is what the clients of all transports can do.
type session interface {
	Exchange(ctx context.Context, xml []byte) ([]byte, error)
	RegistryTypes(ctx context.Context) ([]string, error)
	Close() error
}

func (t Transport) dial(ctx context.Context, address string, config iris.ClientConfig) (session, error) {
	switch t {
	case LWZ:
		return lwz.Dial(ctx, address, config)
	case BEEP:
		return beep.Dial(ctx, address, config)
	default:
		return xpc.Dial(ctx, address, config)
	}
}
