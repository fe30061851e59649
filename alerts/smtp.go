package alerts

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"time"

	"github.com/wneessen/go-mail"
)

// SMTP is a mail relay.
type SMTP struct {
	Address  string // HOST:PORT
	Security Security
	TLS      *tls.Config // nil for the default
	Hello    string      // the name given in EHLO; empty for the machine's own

	Username, Password string // sent only under TLS, or to localhost
	From, ReplyTo      string

	dial mail.DialContextFunc // nil but in tests
}

// Security says how the connection to a relay is protected.
type Security uint8

// The kinds of security. None falls back to a weaker one.
const (
	StartTLS    Security = iota // RFC 3207
	ImplicitTLS                 // RFC 8314
	NoTLS
)

// ErrRefused is wrapped by the error for a message whose recipient or content is
// not accepted, while other messages may well be.
var ErrRefused = errors.New("the message was refused")

// How long each reply of the relay is waited for. Giving up on a message that it is
// still working on would have it delivered twice (RFC 5321 section 4.5.3.2), while
// giving up on the greeting or the log-in costs nothing.
const (
	openingTimeout     = time.Minute
	transactionTimeout = 10 * time.Minute
)

// Send hands one message to the relay, over a connection of its own.
func (s SMTP) Send(ctx context.Context, m Message) error {
	message, err := s.compose(m)
	if err == nil {
		err = s.transmit(ctx, message)
	}
	if err == nil {
		return nil
	}
	if reply, ok := errors.AsType[*mail.SendError](err); ok && refusesMessage(reply) {
		err = fmt.Errorf("%w: %w", ErrRefused, reply)
	}
	return fmt.Errorf("mail through %s: %w", s.Address, cmp.Or(ctx.Err(), err))
}

// refusesMessage reports whether a reply is about one message, and not about the session.
func refusesMessage(reply *mail.SendError) bool {
	const (
		closing     = 421 // RFC 5321 section 3.8
		notLoggedIn = 530 // RFC 4954 section 6
	)
	code := reply.ErrorCode()
	return code >= 400 && code != closing && code != notLoggedIn &&
		slices.Contains([]mail.SendErrReason{mail.ErrSMTPRcptTo, mail.ErrSMTPData, mail.ErrSMTPDataClose}, reply.Reason)
}

func (s SMTP) transmit(ctx context.Context, message *mail.Msg) error {
	// go-mail heeds a context only while it dials, and leaves the connection open if
	// the greeting or the log-in fails.
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	line := &deadlineConn{patience: openingTimeout}
	client, err := s.newClient(func(dialing context.Context) (_ net.Conn, err error) {
		dial := new(net.Dialer).DialContext
		if s.dial != nil {
			dial = s.dial
		}
		line.Conn, err = dial(dialing, "tcp", s.Address)
		if err == nil {
			context.AfterFunc(ctx, func() { _ = line.Close() })
		}
		return line, err
	})
	if err != nil {
		return err
	}
	session, err := client.DialToSMTPClientWithContext(ctx)
	if err != nil {
		return err
	}
	defer session.Quit() //nolint:errcheck // the message's fate is known by then

	// go-mail would ask for SMTPUTF8 whenever it is offered, and do without it
	// whenever it is not (RFC 6531 section 3.4, RFC 5321 section 2.4).
	needed := needsUTF8(message, mail.HeaderFrom, mail.HeaderReplyTo, mail.HeaderTo)
	if offered, _ := session.Extension("SMTPUTF8"); needed && !offered {
		err := errors.New("an address is not ASCII, and the relay does not offer SMTPUTF8")
		if needsUTF8(message, mail.HeaderFrom, mail.HeaderReplyTo) {
			return err
		}
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	session.SkipSMTPUTF8(!needed)

	line.patience = transactionTimeout
	defer func() { line.patience = openingTimeout }() // for QUIT
	return client.SendWithSMTPClient(session, message)
}

// newClient returns a client that leaves the dialling to connect, since go-mail
// cannot spell an IPv6 address.
func (s SMTP) newClient(connect func(context.Context) (net.Conn, error)) (*mail.Client, error) {
	host, _, err := net.SplitHostPort(s.Address)
	if err != nil {
		return nil, err
	}
	secure := cmp.Or(s.TLS.Clone(), new(tls.Config))
	secure.ServerName = cmp.Or(secure.ServerName, host)
	dial := func(ctx context.Context, _, _ string) (net.Conn, error) {
		conn, err := connect(ctx)
		if err != nil || s.Security != ImplicitTLS {
			return conn, err
		}
		return tls.Client(conn, secure), nil
	}

	options := []mail.Option{mail.WithDialContextFunc(dial), mail.WithTLSConfig(secure), mail.WithTimeout(openingTimeout), mail.WithoutNoop(), mail.WithoutRset()}
	if s.Security != StartTLS {
		options = append(options, mail.WithTLSPolicy(mail.NoTLS))
	}
	if s.Hello != "" {
		options = append(options, mail.WithHELO(s.Hello))
	}
	if s.Username != "" {
		options = append(options, mail.WithUsername(s.Username), mail.WithPassword(s.Password),
			mail.WithOpportunisticSMTPAuth(mail.SMTPAuthPlain, mail.SMTPAuthLogin))
	}
	return mail.NewClient(host, options...)
}

// deadlineConn gives each read and write a deadline of its own, in place of the one
// that go-mail sets for a whole transaction. It hangs up once one has passed.
type deadlineConn struct {
	net.Conn
	patience time.Duration
}

func (c *deadlineConn) Read(b []byte) (int, error)  { return c.await(c.Conn.Read, b) }
func (c *deadlineConn) Write(b []byte) (int, error) { return c.await(c.Conn.Write, b) }

func (c *deadlineConn) await(transfer func([]byte) (int, error), b []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.patience)) // or else the transfer fails too
	n, err := transfer(b)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		_ = c.Close()
	}
	return n, err
}
