package alerttest

import (
	"crypto/tls"
	"encoding/base64"
	"errors"
	"io"
	"log"
	"mime"
	"mime/multipart"
	"mime/quotedprintable"
	"net"
	"net/mail"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

// RelayOptions say how a [Relay] differs from one that takes everything in the clear.
type RelayOptions struct {
	TLS         *tls.Config // offered by STARTTLS
	ImplicitTLS bool
	Password    string // demanded of the user "agent", if set
	UTF8        bool   // SMTPUTF8 is offered
}

// Relay is an SMTP server on loopback that keeps what it is given.
type Relay struct {
	Address string

	password  string
	mu        sync.Mutex
	mails     []Mail
	replies   map[string]int
	quota     int // of messages in all, if overQuota is set
	overQuota *smtp.SMTPError
	attempts  int
}

// Mail is a message as its reader sees it.
type Mail struct {
	Recipients    []string // of the envelope
	Sender        string   // of the envelope
	Secure, UTF8  bool
	Raw           string
	Header        mail.Header
	Subject, Body string
	Attachment    string
}

// NewRelay starts a relay that ends with the test.
func NewRelay(t testing.TB, options RelayOptions) *Relay {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	if options.ImplicitTLS {
		listener = tls.NewListener(listener, options.TLS)
	}
	r := &Relay{Address: listener.Addr().String(), password: options.Password, replies: map[string]int{}}
	server := smtp.NewServer(smtp.BackendFunc(func(conn *smtp.Conn) (smtp.Session, error) {
		return &session{relay: r, conn: conn}, nil
	}))
	server.TLSConfig, server.ErrorLog = options.TLS, log.New(io.Discard, "", 0)
	server.EnableSMTPUTF8 = options.UTF8
	go func() { _ = server.Serve(listener) }() // until Close
	t.Cleanup(func() { _, _ = server.Close(), listener.Close() })
	return r
}

// Reply has the relay answer a recipient with an error code, or for 0 accept it again.
func (r *Relay) Reply(recipient string, code int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.replies[recipient] = code
}

// Limit has the relay refuse every recipient with this reply once it holds so many messages.
func (r *Relay) Limit(messages, code int, enhanced [3]int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.quota, r.overQuota = messages, &smtp.SMTPError{Code: code, EnhancedCode: enhanced, Message: "too many messages"}
}

// Attempts returns how many recipients the relay has been offered.
func (r *Relay) Attempts() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.attempts
}

// Mails returns the messages so far.
func (r *Relay) Mails() []Mail {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.mails)
}

type session struct {
	relay    *Relay
	conn     *smtp.Conn
	loggedIn bool
	envelope Mail
}

func (s *session) Reset()                 { s.envelope = Mail{} }
func (*session) Logout() error            { return nil }
func (*session) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *session) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		s.loggedIn = user == "agent" && password == s.relay.password
		if !s.loggedIn {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (s *session) Mail(from string, options *smtp.MailOptions) error {
	if s.relay.password != "" && !s.loggedIn {
		return smtp.ErrAuthRequired
	}
	s.envelope = Mail{Sender: from, UTF8: options.UTF8}
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.relay.mu.Lock()
	defer s.relay.mu.Unlock()
	s.relay.attempts++
	if s.relay.overQuota != nil && len(s.relay.mails) >= s.relay.quota {
		return s.relay.overQuota
	}
	if code := s.relay.replies[to]; code != 0 {
		return &smtp.SMTPError{Code: code, Message: "not this one"}
	}
	s.envelope.Recipients = append(s.envelope.Recipients, to)
	return nil
}

func (s *session) Data(data io.Reader) error {
	var raw strings.Builder
	message, err := mail.ReadMessage(io.TeeReader(data, &raw))
	if err != nil {
		return err
	}
	m := s.envelope
	m.Header = message.Header
	_, m.Secure = s.conn.TLSConnectionState()
	m.Subject, err = new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	if err := errors.Join(err, m.read(message)); err != nil {
		return err
	}
	m.Raw = raw.String()
	s.relay.mu.Lock()
	defer s.relay.mu.Unlock()
	s.relay.mails = append(s.relay.mails, m)
	return nil
}

func (m *Mail) read(message *mail.Message) error {
	_, parameters, err := mime.ParseMediaType(message.Header.Get("Content-Type"))
	if err != nil || parameters["boundary"] == "" {
		return errors.Join(err, readText(&m.Body, quotedprintable.NewReader(message.Body)))
	}
	parts := multipart.NewReader(message.Body, parameters["boundary"])
	part, err := parts.NextPart()
	if err != nil {
		return err
	}
	if err := readText(&m.Body, part); err != nil {
		return err
	}
	part, err = parts.NextPart()
	if err != nil {
		return err
	}
	return readText(&m.Attachment, base64.NewDecoder(base64.StdEncoding, part))
}

func readText(into *string, from io.Reader) error {
	text, err := io.ReadAll(from)
	*into = strings.ReplaceAll(string(text), "\r\n", "\n")
	return err
}
