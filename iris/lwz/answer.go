package lwz

import (
	"context"
	"errors"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/frontend"
	"github.com/lamewatch/lamewatch/iris/internal/status"
)

// maxDeflatable is the largest response worth trying to deflate into a packet.
const maxDeflatable = 64 * maxPacket

// responder turns packets into replies, for one goroutine.
type responder struct {
	frontend   *frontend.Frontend
	compressor compressor
	authority  string // the last one seen, since the next is most often the same
}

// reply appends to out the packet to send back, if there is one.
func (r *responder) reply(ctx context.Context, out, packet []byte, client iris.Client) []byte {
	observe := r.frontend.Config().Observe
	request, err := parseRequest(packet)
	if errors.Is(err, errNotRequest) {
		observe(iris.Malformed)
		return out // a reply could make two servers answer each other for ever
	}

	refusal := r.frontend.AllowBytes(client.Addr, 0)
	if refusal == nil {
		refusal = r.frontend.AllowRequest(client.Addr)
	}
	if refusal == nil {
		response, outcome := r.answer(ctx, request, err, client)
		response.id = request.id
		refusal = r.frontend.AllowBytes(client.Addr, response.size())
		if refusal == nil {
			observe(outcome)
			return response.appendTo(out)
		}
	}

	// The source may be forged, so past its limits it gets no more than it sent.
	observe(refusal.Outcome)
	room := udpHeader + len(packet)
	if response := errorResponse(status.SystemError, refusal.Text, room); response.size() <= room {
		response.id = request.id
		return response.appendTo(out)
	}
	return out
}

// answer returns the response to a request that is within the rate limits.
func (r *responder) answer(ctx context.Context, request request, parseErr error, client iris.Client) (response, iris.Outcome) {
	limits := &r.frontend.Config().Limits
	room := min(request.maxResponse, maxPacket)
	switch {
	case errors.Is(parseErr, errOtherVersion):
		return r.versions(), iris.OtherVersion
	case parseErr != nil:
		return errorResponse(status.DescriptorError, parseErr.Error(), room), iris.Malformed
	case request.size() > requestLimit(limits):
		return response{kind: typeSize, payload: status.RequestTooLarge(requestLimit(limits))}, iris.TooLarge
	case request.kind == typeVersions: // before inflating: dchk-client marks the empty payload as deflated
		return r.fitToPacket(r.versions(), iris.Answered, request)
	}

	xml := request.payload
	if request.deflated {
		var err error
		xml, err = r.compressor.inflate(xml, limits.InflatedBytes)
		if errors.Is(err, errInflatedSize) {
			return response{kind: typeSize, payload: status.RequestTooLarge(limits.InflatedBytes)}, iris.TooLarge
		} else if err != nil {
			return errorResponse(status.PayloadError, err.Error(), room), iris.Malformed
		}
	}
	if r.authority != string(request.authority) {
		r.authority = string(request.authority)
	}
	xml, refusal := r.frontend.Serve(ctx, iris.Request{Authority: r.authority, Client: client, XML: xml})
	switch {
	case refusal == nil:
		return r.fitToPacket(response{kind: typeXML, payload: xml}, iris.Answered, request)
	case refusal.Outcome == iris.OtherVersion:
		return r.fitToPacket(r.versions(), iris.OtherVersion, request)
	}
	return errorResponse(status.FaultFor(refusal.Outcome, status.PayloadError), refusal.Text, room), refusal.Outcome
}

// fitToPacket makes a response fit the client's packet, or else says what it would need.
// Deflating costs more than the lookup did, so it is done only when it must be.
func (r *responder) fitToPacket(full response, outcome iris.Outcome, request request) (response, iris.Outcome) {
	room := min(request.maxResponse, maxPacket)
	if full.size() > room && request.deflateOK && len(full.payload) <= maxDeflatable {
		full.payload, full.deflated = r.compressor.deflate(full.payload), true
	}
	if full.size() > room {
		return response{kind: typeSize, payload: status.ResponseTooLarge(full.size())}, iris.TooLarge
	}
	return full, outcome
}

func (r *responder) versions() response {
	config := r.frontend.Config()
	return response{kind: typeVersions, payload: status.Versions{
		Protocol:       "iris.lwz1",
		RequestOctets:  requestLimit(&config.Limits),
		ResponseOctets: maxPacket,
		RegistryTypes:  config.Handler.RegistryTypes(),
	}.XML()}
}

func requestLimit(limits *iris.TransportLimits) int { return min(limits.RequestBytes, maxPacket) }

// errorResponse returns an <other> response, with its description only if there is room.
func errorResponse(kind status.Fault, text string, room int) response {
	described := response{kind: typeOther, payload: status.Other(kind, text)}
	if described.size() <= room {
		return described
	}
	return response{kind: typeOther, payload: status.Other(kind, "")}
}
