package prober

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"syscall"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	dialsInAll     = 512
	dialsPerServer = 32

	// After so many failures in a row to connect, TCP is no use as a witness for
	// so many timeouts. A connection fails before any domain is named.
	hopelessDials = 6
	hopelessFor   = 5
)

// dialer runs the few tries that need a socket of their own, each in a goroutine.
type dialer struct {
	results chan dialResult
	running int
	backlog queryList
	group   sync.WaitGroup
	ctx     context.Context
	cancel  context.CancelFunc
}

// dialing is one server's part in the dialer.
type dialing struct {
	open           int
	waiting        queryList
	failures       int
	hopelessUntil  instant
	triedConnected bool
}

type dialResult struct {
	query     *query
	connected bool
	message   []byte
	err       error
	at        instant
}

func (d *dialer) init() {
	d.results = make(chan dialResult, dialsInAll)
	d.ctx, d.cancel = context.WithCancel(context.Background())
}

func (d *dialer) close() {
	d.cancel()
	d.group.Wait()
}

// reserve claims one of the server's TCP connections, or has q wait for one.
func (d *dialing) reserve(q *query) bool {
	if d.open == dialsPerServer {
		d.waiting.push(q)
		return false
	}
	d.open++
	return true
}

func (e *engine) dial(q *query) {
	d := &e.dialer
	if d.running == dialsInAll {
		d.backlog.push(q)
		return
	}
	d.running++
	q.sentAt = e.now
	if q.via == tcp {
		q.triedTCP = true
		e.counters.overTCP.Add(1)
	}
	call := call{q.question, q.via, e.source(familyIndex(q.server.endpoint.Addr())), q.server.endpoint, e.timeout}
	d.group.Go(func() {
		r := dialResult{query: q}
		r.message, r.connected, r.err = call.exchange(d.ctx)
		r.at = e.clock()
		d.results <- r
	})
}

func (e *engine) dialed(r dialResult) {
	e.now = max(e.now, r.at)
	q, with := r.query, &r.query.server.dialing
	if e.dialer.running--; e.dialer.backlog.len > 0 {
		e.dial(e.dialer.backlog.pop())
	}
	if q.via == tcp {
		if with.failures++; r.connected {
			with.failures = 0
		} else if with.failures >= hopelessDials {
			with.hopelessUntil = e.now + hopelessFor*e.timeout
		}
		with.open--
		e.wakeDialers(with)
	}
	if r.err == nil {
		e.replied(q, r.message, r.at)
	} else {
		e.missed(q, dialFailure(r.err, q.via))
	}
}

// wakeDialers gives a free connection to the next query that still wants one.
func (e *engine) wakeDialers(with *dialing) {
	for with.waiting.len > 0 && with.open < dialsPerServer {
		q := with.waiting.pop()
		if e.now < with.hopelessUntil && !q.truncated && q.patience != tcpOnly {
			q.via = sharedUDP
		}
		e.enqueue(q)
	}
}

func dialFailure(err error, via carrier) registry.Code {
	is := func(targets ...error) bool {
		for _, target := range targets {
			if errors.Is(err, target) {
				return true
			}
		}
		return false
	}
	refused := is(syscall.ECONNREFUSED, syscall.ECONNRESET, syscall.EPIPE, io.EOF, io.ErrUnexpectedEOF)
	var netErr net.Error
	silent := errors.As(err, &netErr) && netErr.Timeout() || is(syscall.EHOSTUNREACH)
	switch {
	case refused && via == tcp:
		return registry.CodeTCPRefused
	case refused:
		return registry.CodePortUnreachable
	case silent && via == tcp:
		return registry.CodeTCPTimeout
	case silent:
		return registry.CodeTimeout
	}
	return registry.CodeCannotSend
}

// call is one try over a socket of its own. It shares nothing with the engine.
type call struct {
	question
	via     carrier
	from    netip.Addr
	to      netip.AddrPort
	timeout time.Duration
}

func (c call) exchange(ctx context.Context) (reply []byte, connected bool, err error) {
	local := netip.AddrPortFrom(c.from, 0)
	network, dialer := "udp", net.Dialer{Timeout: c.timeout, LocalAddr: net.UDPAddrFromAddrPort(local)}
	if c.via == tcp {
		network, dialer.LocalAddr = "tcp", net.TCPAddrFromAddrPort(local)
	}
	if c.from.IsUnspecified() {
		dialer.LocalAddr = nil // binding first would keep a port from serving other destinations
	}
	conn, err := dialer.DialContext(ctx, network, c.to.String())
	if err != nil {
		return nil, false, err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	if err := conn.SetDeadline(time.Now().Add(c.timeout)); err != nil {
		return nil, true, err
	}

	id := uint16(rand.Uint32())
	message := c.appendMessage(nil, id)
	if c.via == tcp {
		message = append(binary.BigEndian.AppendUint16(nil, uint16(len(message))), message...)
	}
	for _, err = conn.Write(message); err == nil; {
		if reply, err = c.read(conn); err == nil && c.isAnsweredBy(reply) && messageID(reply) == id {
			return reply, true, nil
		}
	}
	return nil, true, err
}

func (c call) read(conn net.Conn) ([]byte, error) {
	if c.via != tcp {
		message := make([]byte, 2*ednsSize)
		n, err := conn.Read(message)
		return message[:n], err
	}
	var length uint16
	if err := binary.Read(conn, binary.BigEndian, &length); err != nil {
		return nil, err
	}
	message := make([]byte, length)
	_, err := io.ReadFull(conn, message)
	return message, err
}
