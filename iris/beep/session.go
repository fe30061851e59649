package beep

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/frontend"
	"github.com/lamewatch/lamewatch/iris/internal/sasl"
	"github.com/lamewatch/lamewatch/iris/internal/stream"
)

const (
	serverWindow = 16 << 10

	// maxBacklog is how many bytes of replies may wait for a client. Above it, no more of the
	// client's requests are answered.
	maxBacklog = 1 << 20
)

// session is the server's side of a BEEP session.
type session struct {
	*peer
	frontend  *frontend.Frontend
	login     *sasl.Session
	offersTLS bool
	authority string
	started   bool // a channel has been started, so the authority can no longer change
	released  bool
}

func newSession(f *frontend.Frontend, conn net.Conn, offersTLS bool) *session {
	var state *tls.ConnectionState
	if secure, ok := conn.(*tls.Conn); ok {
		state = new(secure.ConnectionState())
	}
	s := &session{frontend: f, login: sasl.NewSession(f, stream.Client(conn), state), offersTLS: offersTLS}
	greeting := element{XMLName: xmlName("greeting")}
	for _, uri := range s.profiles() {
		greeting.Profiles = append(greeting.Profiles, profile(uri, ""))
	}
	s.peer = newPeer(conn, serverWindow, rpyFrame, greeting)
	return s
}

func (s *session) profiles() []string {
	var uris []string
	for _, urn := range s.frontend.Config().Handler.RegistryTypes() {
		uris = append(uris, irisProfile+strings.TrimPrefix(urn, urnPrefix))
	}
	if s.offersTLS {
		uris = append(uris, tlsProfile)
	}
	for _, mechanism := range s.login.Mechanisms() {
		uris = append(uris, saslProfile+mechanism)
	}
	return uris
}

// run returns nil when the session has been released, or is ready for TLS.
func (s *session) run(ctx context.Context) error {
	for answered := true; ; {
		limits := &s.frontend.Config().Limits
		if answered { // only a whole request resets the timer, so a slow sender cannot hold the connection
			_ = s.conn.SetDeadline(time.Now().Add(limits.Idle))
		}
		if err := s.flush(); err != nil {
			return err
		}
		if (s.released || s.tuning) && s.backlog() == 0 {
			return nil
		}
		var err error
		answered, err = s.answerWaiting(ctx)
		if err == nil && !answered {
			err = s.receive(limits.RequestBytes)
			if err == nil {
				// Before any SEQ is sent, since the frame may have asked for TLS.
				answered, err = s.answerWaiting(ctx)
			}
		}
		if errors.Is(err, os.ErrDeadlineExceeded) {
			_ = s.conn.SetDeadline(time.Now().Add(stream.CloseTimeout))
			s.management().queueMSG(element{XMLName: xmlName("close"), Code: codeUnavailable, Text: "idle for too long"}.payload())
			return errors.Join(err, s.flush())
		} else if err != nil {
			return err
		}
	}
}

// answerWaiting answers the oldest message of each channel whose last reply has gone out.
func (s *session) answerWaiting(ctx context.Context) (answered bool, err error) {
	for _, c := range slices.Clone(s.channels) {
		if len(c.inbox) == 0 || len(c.outbox) > 0 || s.backlog() > maxBacklog || s.released || s.tuning {
			continue
		}
		m := c.inbox[0]
		if m.kind != msgFrame {
			if greeting, err := parseMessage(m); err != nil || m.kind != rpyFrame || !greeting.is("greeting") {
				return false, poorlyFormed("the client did not greet")
			}
		} else if !s.answer(ctx, c, m) {
			continue
		}
		c.takeOldest()
		answered = true
	}
	return answered, nil
}

// answer queues the reply to a message, unless that must wait for other channels.
func (s *session) answer(ctx context.Context, c *channel, m *message) bool {
	config := s.frontend.Config()
	var reply element
	switch {
	case m.oversized:
		reply = errorElement(codePolicy, "the message is over the limit of %d bytes", config.Limits.RequestBytes)
	case strings.HasPrefix(c.profile, irisProfile):
		response, refusal := s.serve(ctx, m)
		if refusal == nil {
			config.Observe(iris.Answered)
			c.queue(rpyFrame, m.number, mimeEntity(xmlType, response))
			return true
		}
		reply = refusalElement(refusal)
	default:
		switch request, err := parseMessage(m); {
		case err != nil:
			reply = errorElement(codeSyntax, "%.300s", err)
		case s.mustWait(c, request):
			return false
		case c == s.management():
			reply = s.manage(ctx, request)
		default:
			reply = s.tune(ctx, c.profile, request)
		}
	}
	if reply.is("error") {
		config.Observe(outcomeAt(c, reply.Code))
		c.queue(errFrame, m.number, reply.payload())
	} else {
		c.queue(rpyFrame, m.number, reply.payload())
	}
	return true
}

// outcomeAt returns the outcome of a reply code. 550 means an unknown authority only on an
// IRIS channel.
func outcomeAt(c *channel, code replyCode) iris.Outcome {
	if code == codeActionNotTaken && !strings.HasPrefix(c.profile, irisProfile) {
		return iris.Malformed
	}
	return code.outcome()
}

func (s *session) serve(ctx context.Context, m *message) ([]byte, *iris.RefusalError) {
	client := s.login.Client()
	if refusal := s.frontend.AllowRequest(client.Addr); refusal != nil {
		return nil, refusal
	}
	body, err := bodyOf(m.payload.Bytes())
	if err != nil {
		return nil, frontend.Refuse(iris.Malformed, "%s", err)
	}
	return s.frontend.Serve(ctx, iris.Request{Authority: s.authority, Client: client, XML: body})
}
