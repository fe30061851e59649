package beep

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/sasl"
)

// mustWait reports whether a request would close a channel that still has replies
// to give (RFC 3080 sections 2.3.1.3 and 3.1.3.1).
func (s *session) mustWait(on *channel, request element) bool {
	closesAll := request.is("close") && request.Number == 0 || request.is("ready") ||
		slices.ContainsFunc(request.Profiles, func(p element) bool { return p.URI == tlsProfile })
	return slices.ContainsFunc(s.channels[1:], func(c *channel) bool {
		return c != on && !c.idle() && (closesAll || request.is("close") && request.Number == c.number)
	})
}

// manage answers a message on channel 0 (RFC 3080 section 2.3.1).
func (s *session) manage(ctx context.Context, request element) element {
	c := s.channel(request.Number)
	switch {
	case request.is("start"):
		return s.start(ctx, request)
	case !request.is("close"):
		return errorElement(codeParameter, "expected start or close")
	case c == nil:
		return errorElement(codeInvalid, "channel %d is not open", request.Number)
	case c == s.management():
		s.released = true
	default:
		s.close(c)
	}
	return element{XMLName: xmlName("ok")}
}

// start answers a <start>, and opens the channel with the first profile that we offer.
func (s *session) start(ctx context.Context, request element) element {
	switch limit := s.frontend.Config().Limits.Channels; {
	case request.Number%2 == 0 || request.Number > math.MaxInt32:
		return errorElement(codeParameter, "the channel's number must be odd and below 2147483648")
	case s.channel(request.Number) != nil:
		return errorElement(codeInvalid, "channel %d is already open", request.Number)
	case len(s.channels) > limit:
		return errorElement(codeUnavailable, "the session has reached its limit of %d channels", limit)
	}
	offered := s.profiles()
	chosen := slices.IndexFunc(request.Profiles, func(p element) bool { return slices.Contains(offered, p.URI) })
	if chosen < 0 {
		return s.declineProfiles(request.Profiles)
	}
	uri := request.Profiles[chosen].URI
	content, err := request.Profiles[chosen].piggyback()
	if err != nil {
		return errorElement(codeParameter, "the profile's content is not base64")
	}
	s.open(request.Number, uri)
	if !s.started && request.ServerName != "" {
		s.authority = request.ServerName
	}
	s.started = true
	if len(content) == 0 || strings.HasPrefix(uri, irisProfile) {
		return profile(uri, "")
	}

	// The channel stays open even if the message inside <start> fails (RFC 3080 section
	// 4.1.1).
	reply := errorElement(codeSyntax, "the profile's content is not XML")
	if first, err := parseElement(content); err == nil {
		reply = s.tune(ctx, uri, first)
	}
	if reply.is("error") {
		s.frontend.Config().Observe(outcomeAt(s.management(), reply.Code))
	}
	return profile(uri, reply.String())
}

func (s *session) declineProfiles(profiles []element) element {
	for _, p := range profiles {
		mechanism, isSASL := strings.CutPrefix(p.URI, saslProfile)
		if err := s.login.Check(mechanism); isSASL && errors.Is(err, sasl.ErrNeedsTLS) {
			return errorElement(codeNeedsTLS, "%s", err)
		}
	}
	return errorElement(codeActionNotTaken, "none of those profiles is offered")
}

// tune answers a message of the TLS profile or of a SASL profile.
func (s *session) tune(ctx context.Context, uri string, request element) element {
	if mechanism, isSASL := strings.CutPrefix(uri, saslProfile); isSASL {
		return s.logIn(ctx, mechanism, request)
	}
	switch {
	case !request.is("ready"):
		return errorElement(codeParameter, "expected ready")
	case !slices.Contains([]string{"", "1", "1.0", "1.1", "1.2", "1.3"}, request.Version):
		return errorElement(codeParameter, "that is not a version of TLS")
	case s.login.LoggedIn(): // RFC 3080 section 4.1
		return errorElement(codeActionNotTaken, "TLS must come before a log-in")
	}
	s.tuning = true
	return element{XMLName: xmlName("proceed")}
}

func (s *session) logIn(ctx context.Context, mechanism string, request element) element {
	data, err := request.decoded()
	switch {
	case err != nil || !request.is("blob"):
		return errorElement(codeParameter, "expected a blob of base64")
	case request.Status == "abort":
		return errorElement(codeLoginFailed, "the client gave up")
	}
	switch err := s.login.Login(ctx, mechanism, data); {
	case errors.Is(err, iris.ErrLoginThrottled):
		return errorElement(codeLoginLater, "%s", err)
	case err != nil:
		return errorElement(codeLoginFailed, "%s", err)
	}
	return element{XMLName: xmlName("blob"), Status: "complete"}
}
