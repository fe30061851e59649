package transport

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"net/netip"
	"slices"
	"syscall"
	"time"
)

func (c Call) run(ctx context.Context) Outcome {
	conn, err := c.dial(ctx)
	if err != nil {
		return Outcome{Failure: failureOf(err), Prohibited: errors.Is(err, syscall.EACCES)}
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	reply, err := c.exchange(conn)
	if err != nil {
		return Outcome{Failure: failureOf(err), Connected: true}
	}
	return Outcome{Reply: reply, Connected: true}
}

func (c Call) dial(ctx context.Context) (net.Conn, error) {
	local := netip.AddrPortFrom(c.From, 0)
	network, dialer := "udp", net.Dialer{Timeout: c.Timeout, LocalAddr: net.UDPAddrFromAddrPort(local)}
	if c.TCP {
		network, dialer.LocalAddr = "tcp", net.TCPAddrFromAddrPort(local)
	}
	if c.From.IsUnspecified() {
		dialer.LocalAddr = nil // binding first would keep a port from serving other destinations
	}
	return dialer.DialContext(ctx, network, c.To.String())
}

func (c Call) exchange(conn net.Conn) ([]byte, error) {
	if err := conn.SetDeadline(time.Now().Add(c.Timeout)); err != nil {
		return nil, err
	}
	message := c.Message
	if c.TCP {
		message = append(binary.BigEndian.AppendUint16(nil, uint16(len(message))), message...)
	}
	if _, err := conn.Write(message); err != nil {
		return nil, err
	}
	for {
		reply, err := c.read(conn)
		if err != nil || c.Accept(reply) {
			return reply, err
		}
	}
}

func (c Call) read(conn net.Conn) ([]byte, error) {
	if !c.TCP {
		message := make([]byte, maxPacket)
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

func failureOf(err error) Failure {
	refusals := []error{syscall.ECONNREFUSED, syscall.ECONNRESET, syscall.EPIPE, io.EOF, io.ErrUnexpectedEOF}
	if slices.ContainsFunc(refusals, func(refusal error) bool { return errors.Is(err, refusal) }) {
		return Refused
	}
	if netErr, ok := errors.AsType[net.Error](err); ok && netErr.Timeout() || errors.Is(err, syscall.EHOSTUNREACH) {
		return Silent
	}
	return Unsent
}

// CheckSource reports whether this machine can send from an address.
func CheckSource(address netip.Addr) error {
	s, err := openUDP(address)
	if err != nil {
		return err
	}
	return s.Close()
}
