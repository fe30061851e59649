// Package transporttest has what the tests of IRIS servers and clients share: a
// handler that shows what it was given, certificates, accounts and listeners.
package transporttest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/testing/testenv"
	"github.com/lamewatch/lamewatch/iris"
)

// Timeout is how long a test waits for what should come at once.
const Timeout = 30 * time.Second

// Echo is a handler that replies "AUTHORITY|ACCOUNT|LEVEL|REQUEST", except to the
// authority "elsewhere" and to the requests in its Serve method.
type Echo struct{}

// RegistryTypes implements [iris.Handler].
func (Echo) RegistryTypes() []string {
	return []string{"urn:ietf:params:xml:ns:dreg2", "urn:ietf:params:xml:ns:dchk1"}
}

// Serve implements [iris.Handler].
func (Echo) Serve(_ context.Context, request iris.Request) ([]byte, error) {
	if request.Authority == "elsewhere" {
		return nil, iris.ErrUnknownAuthority
	}
	switch verb, argument, _ := strings.Cut(string(request.XML), " "); verb {
	case "<bad":
		return nil, fmt.Errorf("%w: <bad & \x00\xff", iris.ErrBadRequest)
	case "<iris2":
		return nil, iris.ErrOtherVersion
	case "<fail":
		return nil, errors.New("a secret of the server's")
	case "<panic":
		panic("a secret of the server's")
	case "<client":
		return []byte(request.Client.Addr.String()), nil
	case "<fill":
		length, err := strconv.ParseUint(argument, 10, 22)
		return []byte(Filler(int(length))), err
	}
	return fmt.Appendf(nil, "%s|%s|%s|%s", request.Authority, request.Client.Account, request.Client.Level, request.XML), nil
}

// Filler is what [Echo] replies to "<fill LENGTH". It deflates well.
func Filler(length int) string { return strings.Repeat("0123456789a", length/11+1)[:length] }

// Outcomes records what a server observes.
type Outcomes struct {
	mu   sync.Mutex
	seen []iris.Outcome
}

// Observe is for [iris.ServerConfig].
func (o *Outcomes) Observe(outcome iris.Outcome) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.seen = append(o.seen, outcome)
}

// Expect checks what has been observed since the last call.
func (o *Outcomes) Expect(t testing.TB, want ...iris.Outcome) {
	t.Helper()
	o.mu.Lock()
	defer o.mu.Unlock()
	if !slices.Equal(o.seen, want) {
		t.Errorf("observed %v, want %v", o.seen, want)
	}
	o.seen = nil
}

// ExpectRefusal checks a client's error.
func ExpectRefusal(t testing.TB, err error, want iris.Outcome) {
	t.Helper()
	if refusal, ok := errors.AsType[*iris.RefusalError](err); !ok || refusal.Outcome != want {
		t.Errorf("got the error %#v (%v), want a refusal as %s", refusal, err, want)
	}
}

// ServeTCP runs a server on a loopback port until the test ends, and returns its address.
func ServeTCP(t testing.TB, serve func(context.Context, net.Listener) error) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	run(t, func(ctx context.Context) error { return serve(ctx, listener) })
	return listener.Addr().String()
}

// ServeUDP is [ServeTCP] for UDP.
func ServeUDP(t testing.TB, serve func(context.Context, *net.UDPConn) error) string {
	t.Helper()
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	run(t, func(ctx context.Context) error { return serve(ctx, conn) })
	return conn.LocalAddr().String()
}

func run(t testing.TB, serve func(context.Context) error) {
	done := make(chan error, 1)
	go func() {
		defer close(done) // serve may end by t.Fatal
		done <- serve(t.Context())
	}()
	t.Cleanup(func() {
		if err := <-done; err != nil {
			t.Errorf("the server ended with: %v", err)
		}
	})
}

// Connect opens a bare connection that lasts until the test ends.
func Connect(t testing.TB, network, address string) net.Conn {
	t.Helper()
	conn, err := net.Dial(network, address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(Timeout))
	return conn
}

// Validate checks a document against the schemas of the specifications. It does so
// in a subtest, so that the caller goes on where the schemas are missing.
func Validate(t *testing.T, xml []byte) {
	t.Helper()
	t.Run("schema", func(t *testing.T) {
		lint := exec.Command(testenv.Program(t, "xmllint"), "--noout", "--nonet", "--schema", testenv.Shared(t, "spec/xsd/all.xsd"), "-")
		lint.Stdin = strings.NewReader(string(xml))
		if out, err := lint.CombinedOutput(); err != nil {
			t.Errorf("xmllint: %v: %s\n%s", err, out, xml)
		}
	})
}
