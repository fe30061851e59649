// Package sasl is the log-in that XPC and BEEP share: the mechanisms PLAIN (RFC 4616),
// EXTERNAL (RFC 4422 appendix A) and ANONYMOUS (RFC 4505). In each, the client sends one
// message, and the server accepts or refuses it.
package sasl

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/frontend"
	"github.com/lamewatch/lamewatch/registry"
)

// The mechanisms.
const (
	Plain     = "PLAIN"
	External  = "EXTERNAL"
	Anonymous = "ANONYMOUS"
)

// Why a log-in fails. The client is shown these.
var (
	ErrNeedsTLS      = errors.New("that mechanism needs TLS")
	ErrUnsupported   = errors.New("that mechanism is not offered")
	ErrRepeated      = errors.New("this session has already logged in")
	errCredentials   = errors.New("wrong account or password")
	errCertificate   = errors.New("no account has that client certificate")
	errOtherIdentity = errors.New("an account cannot act as another")
)

// Session records who is logged in on one connection.
type Session struct {
	frontend *frontend.Frontend
	client   iris.Client
	tls      *tls.ConnectionState
	loggedIn bool
}

// NewSession starts with an anonymous client. The state is nil without TLS.
func NewSession(f *frontend.Frontend, client iris.Client, state *tls.ConnectionState) *Session {
	return &Session{frontend: f, client: client, tls: state}
}

// Mechanisms lists what can succeed on this connection.
func (s *Session) Mechanisms() []string {
	if s.tls == nil || s.frontend.Config().Accounts == nil {
		return []string{Anonymous}
	}
	return []string{Plain, External, Anonymous}
}

// LoggedIn reports whether a log-in has succeeded.
func (s *Session) LoggedIn() bool { return s.loggedIn }

// Client returns the client with its rights as of now. A known certificate
// counts without SASL (RFC 4992 section 14.1), unless a log-in overrides it.
func (s *Session) Client() iris.Client {
	client := s.client
	if !s.loggedIn {
		client.Identity, _ = s.certificateIdentity()
	} else if accounts := s.frontend.Config().Accounts; accounts != nil && client.Account != "" {
		client.Identity = accounts.Identity(client.Account)
	} else {
		client.Identity = registry.Identity{}
	}
	return client
}

// Check tells whether a log-in by the mechanism may begin.
func (s *Session) Check(mechanism string) error {
	switch {
	case s.loggedIn:
		return ErrRepeated
	case slices.Contains(s.Mechanisms(), mechanism):
		return nil
	case s.tls == nil && (mechanism == Plain || mechanism == External):
		return ErrNeedsTLS
	}
	return ErrUnsupported
}

// Login checks the client's message. The error is safe to show to the client.
func (s *Session) Login(ctx context.Context, mechanism string, message []byte) error {
	if err := s.Check(mechanism); err != nil {
		return err
	}
	var identity registry.Identity
	var err error
	switch mechanism {
	case Plain:
		identity, err = s.plain(ctx, string(message))
	case External:
		identity, err = s.external(string(message))
	default:
		s.frontend.Config().Logger.Debug("anonymous log-in", "client", s.client.Addr, "trace", fmt.Sprintf("%.255s", message))
	}
	if err == nil {
		s.client.Identity, s.loggedIn = identity, true
	}
	return err
}

func (s *Session) plain(ctx context.Context, message string) (registry.Identity, error) {
	fields, accounts := strings.SplitN(message, "\x00", 4), s.frontend.Config().Accounts
	if len(fields) != 3 || accounts == nil {
		return registry.Identity{}, errCredentials
	}
	actAs, account, password := fields[0], fields[1], fields[2]
	if actAs != "" && actAs != account {
		return registry.Identity{}, errOtherIdentity
	}
	identity, err := accounts.Login(ctx, s.client.Addr, account, password)
	if errors.Is(err, iris.ErrLoginThrottled) {
		return identity, iris.ErrLoginThrottled
	} else if err != nil {
		return identity, errCredentials
	}
	return identity, nil
}

func (s *Session) external(actAs string) (registry.Identity, error) {
	identity, known := s.certificateIdentity()
	if !known {
		return identity, errCertificate
	}
	if actAs != "" && actAs != identity.Account {
		return identity, errOtherIdentity
	}
	return identity, nil
}

// certificateIdentity returns the account that lists the client's certificate, if any
// does.
func (s *Session) certificateIdentity() (registry.Identity, bool) {
	accounts := s.frontend.Config().Accounts
	if accounts == nil || s.tls == nil || len(s.tls.PeerCertificates) == 0 {
		return registry.Identity{}, false
	}
	return accounts.Holder(s.tls.PeerCertificates[0])
}

// maxLogin keeps a message, in base64, within the 4K that may come with the start
// of a BEEP channel (RFC 3080 section 2.3.1.2).
const maxLogin = 3000

// Choose returns the mechanism by which a client logs in, if any, and its message.
func Choose(config iris.ClientConfig) (mechanism string, message []byte, err error) {
	switch {
	case len(config.Account)+len(config.Password)+len(config.Trace) > maxLogin:
		return "", nil, fmt.Errorf("the log-in is longer than %d bytes", maxLogin)
	case config.Account != "" && config.TLS == nil:
		return "", nil, errors.New("a password is sent only under TLS")
	case config.Account != "":
		return Plain, []byte("\x00" + config.Account + "\x00" + config.Password), nil
	case config.TLS != nil && len(config.TLS.Certificates) > 0:
		return External, nil, nil
	case config.Trace != "":
		return Anonymous, []byte(config.Trace), nil
	}
	return "", nil, nil
}

// NotOffered is a client's error for a server that lacks the mechanism.
func NotOffered(mechanism string) error {
	return frontend.Refuse(iris.LoginFailed, "the server does not offer log-in by SASL %s", mechanism)
}
