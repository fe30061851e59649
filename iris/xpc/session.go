package xpc

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/frontend"
	"github.com/lamewatch/lamewatch/iris/internal/sasl"
	"github.com/lamewatch/lamewatch/iris/internal/status"
)

// session is the server's side of one connection.
type session struct {
	frontend *frontend.Frontend
	conn     net.Conn
	reader   *bufio.Reader
	login    *sasl.Session
	pending  *block // a request that waits for its log-in's second step
}

func (s *session) run(ctx context.Context) error {
	reply := block{keepOpen: true, parts: []part{s.versionsPart()}}
	for {
		config := s.frontend.Config()
		_ = s.conn.SetWriteDeadline(time.Now().Add(config.Limits.Idle))
		if err := reply.write(s.conn, toClient); err != nil || !reply.keepOpen {
			return err
		}

		// One deadline for the whole block, so that a slow sender cannot hold the connection.
		_ = s.conn.SetReadDeadline(time.Now().Add(config.Limits.Idle))
		switch _, err := s.reader.Peek(1); {
		case errors.Is(err, os.ErrDeadlineExceeded):
			reply = closingBlock(status.IdleTimeout, "")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		default:
			var outcome iris.Outcome
			reply, outcome = s.answerNextBlock(ctx)
			config.Observe(outcome)
		}
	}
}

// answerNextBlock reads a request block and returns its response block.
func (s *session) answerNextBlock(ctx context.Context) (block, iris.Outcome) {
	limit := s.frontend.Config().Limits.RequestBytes
	request, err := readBlock(s.reader, toServer, limit)
	switch {
	case errors.Is(err, errOtherVersion):
		return block{parts: []part{s.versionsPart()}}, iris.OtherVersion
	case errors.Is(err, errTooLarge):
		return block{parts: []part{{sizeInfo, status.RequestTooLarge(limit)}}}, iris.TooLarge
	case errors.Is(err, errMalformed):
		return closingBlock(status.BlockError, err.Error()), iris.Malformed
	case err != nil:
		return closingBlock(status.BlockError, "the block was not completed"), iris.Malformed
	case slices.ContainsFunc(request.parts, onlyFromServers):
		return closingBlock(status.BlockError, "the block holds a chunk type that only servers send"), iris.Malformed
	}

	// Net::DRI fails on a reply without keep-open when it asked for it, so every
	// refusal that leaves the framing intact keeps the connection.
	reply := block{keepOpen: request.keepOpen}
	if refusal := s.frontend.AllowRequest(s.login.Client().Addr); refusal != nil {
		outcome := s.refuse(&reply, refusal)
		return reply, outcome
	}
	held := s.pending
	s.pending = nil
	if chunk, found := request.find(saslData); found {
		outcome, proceed := s.logIn(ctx, chunk, &request, &reply)
		if outcome == iris.LoginFailed { // the other chunks still need a reply (RFC 4992 sections 6.1 and 6.2)
			request.parts = slices.DeleteFunc(request.parts, func(p part) bool { return p.kind == appData })
			s.answer(ctx, &request, &reply)
		}
		if !proceed {
			return reply, outcome
		}
		if held != nil && len(request.parts) == 1 {
			request = *held
		}
	}
	outcome := s.answer(ctx, &request, &reply)
	return reply, outcome
}

func onlyFromServers(p part) bool {
	return p.kind == sizeInfo || p.kind == otherInfo || p.kind == authSuccess || p.kind == authFailure
}

// logIn does one step of SASL, and reports whether to answer the rest of the block. After
// a failure it is not answered, or the client could take an anonymous answer for the one
// that it asked for.
func (s *session) logIn(ctx context.Context, chunk []byte, request, reply *block) (_ iris.Outcome, proceed bool) {
	message, err := parseSASL(chunk)
	if err != nil {
		return s.refuse(reply, frontend.Refuse(iris.Malformed, "%s", err)), false
	}
	if message.absent && s.login.Check(message.mechanism) == nil {
		s.pending, reply.keepOpen = request, true
		reply.add(saslData, saslChunk(message.mechanism, nil)) // the empty challenge of RFC 4422 section 5
		return iris.Answered, false
	}
	if err := s.login.Login(ctx, message.mechanism, message.data); err != nil {
		reply.add(authFailure, status.AuthenticationFailure(err.Error()))
		return iris.LoginFailed, false
	}
	reply.add(authSuccess, status.AuthenticationSuccess())
	return iris.Answered, true
}

func (s *session) answer(ctx context.Context, request, reply *block) iris.Outcome {
	for _, p := range request.parts {
		switch p.kind {
		case appData:
			xml, refusal := s.frontend.Serve(ctx, iris.Request{Authority: request.authority, Client: s.login.Client(), XML: p.data})
			if refusal != nil {
				return s.refuse(reply, refusal)
			}
			reply.add(appData, xml)
		case noData:
			reply.add(noData, nil)
		case versionInfo:
			reply.parts = append(reply.parts, s.versionsPart())
		default:
		}
	}
	return iris.Answered
}

func (s *session) refuse(reply *block, refusal *iris.RefusalError) iris.Outcome {
	if refusal.Outcome == iris.OtherVersion {
		reply.parts = append(reply.parts, s.versionsPart())
	} else {
		reply.add(otherInfo, status.Other(status.FaultFor(refusal.Outcome, status.DataError), refusal.Text))
	}
	return refusal.Outcome
}

func (s *session) versionsPart() part {
	config := s.frontend.Config()
	return part{versionInfo, status.Versions{
		Protocol:      "iris.xpc1",
		Mechanisms:    s.login.Mechanisms(),
		RequestOctets: config.Limits.RequestBytes,
		RegistryTypes: config.Handler.RegistryTypes(),
	}.XML()}
}

// closingBlock is the block that ends a session (RFC 4992 sections 7 and 8).
func closingBlock(fault status.Fault, text string) block {
	return block{parts: []part{{otherInfo, status.Other(fault, text)}}}
}
