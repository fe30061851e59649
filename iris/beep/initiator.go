package beep

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/sasl"
	"github.com/lamewatch/lamewatch/iris/internal/stream"
)

const clientWindow = 256 << 10

// initiator is the client's side of a BEEP session.
type initiator struct {
	*peer
	authority string
	offered   []string // the profiles in the server's greeting
}

// newInitiator exchanges greetings with the server.
func newInitiator(conn net.Conn, authority string) (*initiator, error) {
	s := &initiator{peer: newPeer(conn, clientWindow, rpyFrame, element{XMLName: xmlName("greeting")}), authority: authority}
	greeting, err := s.expect(s.management(), "greeting")
	for _, offer := range greeting.Profiles {
		s.offered = append(s.offered, offer.URI)
	}
	return s, err
}

// startChannel opens a channel, and returns the server's <profile>.
func (s *initiator) startChannel(uri, content string) (*channel, element, error) {
	number := (s.highestChannel + 1) | 1
	request := element{XMLName: xmlName("start"), Number: number, ServerName: s.authority, Profiles: []element{profile(uri, content)}}
	s.management().queueMSG(request.payload())
	reply, err := s.expect(s.management(), "profile")
	if err != nil {
		return nil, reply, err
	}
	return s.open(number, uri), reply, nil
}

// closeChannel closes a channel, or with channel 0 the session.
func (s *initiator) closeChannel(c *channel, why replyCode) error {
	s.management().queueMSG(element{XMLName: xmlName("close"), Number: c.number, Code: why}.payload())
	_, err := s.expect(s.management(), "ok")
	if err == nil && c != s.management() {
		s.close(c)
	}
	return err
}

// tune starts a tuning profile with its first message, and returns the reply to that.
func (s *initiator) tune(uri string, first element, want string) (*channel, element, error) {
	c, started, err := s.startChannel(uri, first.String())
	if err != nil {
		return nil, element{}, err
	}
	content, err := started.piggyback()
	if err != nil {
		return nil, element{}, fmt.Errorf("read the server's profile: %w", err)
	}
	var reply element
	if len(content) > 0 {
		reply, err = parseExpected(content, want)
	} else { // the server ignored the message inside <start>
		c.queueMSG(first.payload())
		reply, err = s.expect(c, want)
	}
	return c, reply, err
}

// startTLS returns the session that replaces this one.
func (s *initiator) startTLS(ctx context.Context, config iris.ClientConfig) (*initiator, error) {
	if !slices.Contains(s.offered, tlsProfile) {
		return nil, errors.New("the BEEP server does not offer TLS")
	}
	s.tuning = true
	if _, _, err := s.tune(tlsProfile, element{XMLName: xmlName("ready")}, "proceed"); err != nil {
		return nil, err
	}
	conn, err := stream.StartTLS(ctx, s.underTLS(), config)
	if err != nil {
		return nil, err
	}
	return newInitiator(conn, s.authority)
}

func (s *initiator) logIn(mechanism string, message []byte) error {
	if !slices.Contains(s.offered, saslProfile+mechanism) {
		return sasl.NotOffered(mechanism)
	}
	c, result, err := s.tune(saslProfile+mechanism, blob(message), "blob")
	if err != nil {
		return err
	}
	if result.Status != "complete" {
		return fmt.Errorf("the server asks for a second step, which SASL %s does not have", mechanism)
	}
	return s.closeChannel(c, codeSuccess) // it would count against the server's limit
}

// await runs the session until a channel has a reply.
func (s *initiator) await(c *channel) (*message, error) {
	for {
		if err := s.declineRequests(); err != nil {
			return nil, err
		}
		if len(c.inbox) > 0 {
			if reply := c.takeOldest(); !reply.oversized {
				return reply, nil
			}
			return nil, fmt.Errorf("the server's reply is over %d bytes", stream.MaxResponse)
		}
		// A server that stopped reading has usually said why.
		sendErr := s.flush()
		if err := s.receive(stream.MaxResponse); err != nil {
			return nil, fmt.Errorf("talk to the BEEP server: %w", errors.Join(err, sendErr))
		}
	}
}

// declineRequests answers each MSG from the server with an error (RFC 3080 section 2.7).
// Only a request to end the session is accepted, and is returned as an error.
func (s *initiator) declineRequests() error {
	for _, c := range s.channels {
		for len(c.inbox) > 0 && c.inbox[0].kind == msgFrame {
			m := c.takeOldest()
			if request, err := parseMessage(m); err == nil && c == s.management() && request.is("close") && request.Number == 0 {
				c.queue(rpyFrame, m.number, element{XMLName: xmlName("ok")}.payload())
				_ = s.flush()
				return fmt.Errorf("the server ended the session: %w", request.refusal())
			}
			if len(c.outbox) >= maxPipelined {
				return poorlyFormed("the server asks, but takes no replies")
			}
			c.queue(errFrame, m.number, errorElement(codeActionNotTaken, "this peer is only a client").payload())
		}
	}
	return nil
}

// expect waits for a channel's next reply, which must be the named element.
func (s *initiator) expect(c *channel, name string) (element, error) {
	reply, err := s.await(c)
	if err != nil {
		return element{}, err
	}
	content, err := contentOf(reply)
	if err != nil {
		return element{}, err
	}
	return parseExpected(content, name)
}

// contentOf returns the body of a positive reply, or the refusal in a negative one.
func contentOf(reply *message) ([]byte, error) {
	if reply.kind == rpyFrame {
		return bodyOf(reply.payload.Bytes())
	}
	e, err := parseMessage(reply)
	if err != nil {
		return nil, fmt.Errorf("read the server's error: %w", err)
	}
	return nil, e.refusal()
}

func parseExpected(content []byte, name string) (element, error) {
	switch e, err := parseElement(content); {
	case err != nil:
		return e, fmt.Errorf("read the server's %s: %w", name, err)
	case e.is("error"):
		return e, e.refusal()
	case !e.is(name):
		return e, fmt.Errorf("the server sent %q in place of %q", e.XMLName.Local, name)
	default:
		return e, nil
	}
}
