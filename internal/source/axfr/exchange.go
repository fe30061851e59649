package axfr

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/source/input"
)

const (
	dialTimeout = 10 * time.Second
	idleTimeout = time.Minute // for each message
)

// exchange is one question over TCP and the messages that answer it. Unlike
// [dns.Transfer], it ends with its context and leaves no goroutine behind.
type exchange struct {
	conn     dns.Conn
	stop     func() bool
	id       uint16
	signer   *signer // nil without a key
	buffer   []byte
	received int64 // bytes
}

func (p Primary) ask(ctx context.Context, qtype uint16) (*exchange, error) {
	conn, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, "tcp", p.address)
	if err != nil {
		return nil, input.Unavailable(err)
	}
	x := &exchange{conn: dns.Conn{Conn: conn}, id: dns.Id(), buffer: make([]byte, dns.MaxMsgSize)}
	x.stop = context.AfterFunc(ctx, func() { _ = conn.Close() })
	if p.Key != nil {
		x.signer = &signer{key: p.Key}
	}
	if err := x.send(dns.Question{Name: p.Zone.FQDN(), Qtype: qtype, Qclass: dns.ClassINET}); err != nil {
		x.close()
		return nil, err
	}
	return x, nil
}

func (x *exchange) close() {
	x.stop()
	_ = x.conn.Close() // only reading is left, so nothing can be lost
}

func (x *exchange) send(question dns.Question) (err error) {
	request := &dns.Msg{MsgHdr: dns.MsgHdr{Id: x.id}, Question: []dns.Question{question}}
	var wire []byte
	if x.signer != nil {
		wire, err = x.signer.sign(request)
	} else {
		wire, err = request.Pack()
	}
	if err == nil {
		_, err = x.conn.Write(wire)
	}
	return err
}

// receive returns the answer section of the next message.
func (x *exchange) receive() ([]dns.RR, error) {
	if err := x.conn.SetReadDeadline(time.Now().Add(idleTimeout)); err != nil {
		return nil, err
	}
	n, err := x.conn.Read(x.buffer)
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return nil, input.Unavailable(fmt.Errorf("it was cut off: the primary closed the connection after %d bytes", x.received))
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, input.Unavailable(fmt.Errorf("it was cut off: the primary sent nothing for %v", idleTimeout))
	case err != nil:
		return nil, input.Unavailable(fmt.Errorf("it was cut off: %w", err))
	}
	x.received += int64(n)

	var reply dns.Msg
	switch err := reply.Unpack(x.buffer[:n]); {
	case err != nil:
		return nil, fmt.Errorf("the primary sent a broken message: %w", err)
	case reply.Id != x.id || !reply.Response:
		return nil, errors.New("the primary sent a message that does not answer the request")
	case reply.Rcode != dns.RcodeSuccess:
		return nil, x.refusal(&reply)
	case reply.Truncated || len(reply.Answer) != answerCount(x.buffer): // RFC 5936 section 2.2.1
		return nil, errors.New("the primary sent a message that lacks some of its records")
	case x.signer != nil:
		return reply.Answer, x.signer.check(&reply, x.buffer[:n])
	}
	return reply.Answer, nil
}

// answerCount returns a message's ANCOUNT, which [dns.Msg.Unpack] does not check.
func answerCount(wire []byte) int { return int(binary.BigEndian.Uint16(wire[6:])) }

// checkAllSigned checks that a signature covers all that was received.
func (x *exchange) checkAllSigned() error {
	if x.signer != nil && x.signer.unsignedCount > 0 {
		return errUnsigned
	}
	return nil
}

func (x *exchange) refusal(reply *dns.Msg) error {
	if err := tsigError(reply.IsTsig()); err != nil {
		return err
	}
	rcode, known := dns.RcodeToString[reply.Rcode]
	switch {
	case reply.Rcode == dns.RcodeServerFailure: // as while it loads the zone
		return input.Unavailable(errors.New("the primary answers SERVFAIL"))
	case !known:
		return fmt.Errorf("the primary answers with the error code %d", reply.Rcode)
	case reply.Rcode != dns.RcodeRefused && reply.Rcode != dns.RcodeNotAuth:
		return fmt.Errorf("the primary answers %s", rcode)
	case x.signer == nil:
		return fmt.Errorf("the primary answers %s: it lacks the zone, does not allow this address, or wants a key (--tsig or --tsig-file)", rcode)
	}
	return fmt.Errorf("the primary answers %s: it lacks the zone, or does not allow this address and key", rcode)
}
