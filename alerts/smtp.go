package alerts

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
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

// smtpTimeout bounds each wait for the relay.
const smtpTimeout = time.Minute

// Send hands one message to the relay, over a connection of its own.
func (s SMTP) Send(ctx context.Context, m Message) error {
	message, err := s.compose(m)
	if err == nil {
		err = s.transmit(ctx, message)
	}
	if err == nil || message != nil && message.IsDelivered() { // a failure of RSET or QUIT changes nothing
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
		(reply.Reason == mail.ErrSMTPRcptTo || reply.Reason == mail.ErrSMTPDataClose)
}

func (s SMTP) transmit(ctx context.Context, message *mail.Msg) error {
	host, _, err := net.SplitHostPort(s.Address)
	if err != nil {
		return err
	}
	secure := cmp.Or(s.TLS.Clone(), new(tls.Config))
	secure.ServerName = cmp.Or(secure.ServerName, host)

	// go-mail heeds a context only while it dials, leaves the connection open if
	// the greeting or the log-in fails, and cannot spell an IPv6 address.
	session, end := context.WithCancel(ctx)
	defer end()
	dial := func(dialing context.Context, network, _ string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(dialing, network, s.Address)
		if err != nil {
			return nil, err
		}
		context.AfterFunc(session, func() { _ = conn.Close() })
		if s.Security == ImplicitTLS {
			return tls.Client(conn, secure), nil
		}
		return conn, nil
	}

	options := []mail.Option{mail.WithDialContextFunc(dial), mail.WithTLSConfig(secure), mail.WithTimeout(smtpTimeout), mail.WithoutRset()}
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
	client, err := mail.NewClient(host, options...)
	if err != nil {
		return err
	}
	return client.DialAndSendWithContext(session, message)
}
