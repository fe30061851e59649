package lwz

import (
	"context"
	"errors"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/gate"
	"github.com/lamewatch/lamewatch/iris/internal/status"
)

// maxDeflatable is the largest response worth trying to deflate into a packet.
const maxDeflatable = 64 * maxPacket

// responder turns packets into replies, for one goroutine.
type responder struct {
	gate      *gate.Gate
	codec     codec
	authority string // the last one seen, since the next is most often the same
}

// reply appends to out the packet to send back, if there is one.
func (r *responder) reply(ctx context.Context, out, packet []byte, client iris.Client) []byte {
	observe := r.gate.Config().Observe
	request, err := parseRequest(packet)
	if errors.Is(err, errNotRequest) {
		observe(iris.Malformed)
		return out // or two servers could be set talking for ever
	}

	refusal := r.gate.AdmitBytes(client.Addr, 0)
	if refusal == nil {
		refusal = r.gate.Admit(client.Addr)
	}
	if refusal == nil {
		response, outcome := r.answer(ctx, request, err, client)
		response.id = request.id
		refusal = r.gate.AdmitBytes(client.Addr, response.size())
		if refusal == nil {
			observe(outcome)
			return response.appendTo(out)
		}
	}

	// The source may be forged, so past its limits it gets no more than it sent.
	observe(refusal.Outcome)
	room := udpHeader + len(packet)
	if response := fault(status.SystemError, refusal.Text, room); response.size() <= room {
		response.id = request.id
		return response.appendTo(out)
	}
	return out
}

func (r *responder) answer(ctx context.Context, request request, parseErr error, client iris.Client) (response, iris.Outcome) {
	limits := &r.gate.Config().Limits
	room := min(request.maxResponse, maxPacket)
	switch {
	case errors.Is(parseErr, errOtherVersion):
		return r.versions(), iris.OtherVersion
	case parseErr != nil:
		return fault(status.DescriptorError, parseErr.Error(), room), iris.Malformed
	case request.size() > requestLimit(limits):
		return response{kind: typeSize, payload: status.RequestTooLarge(requestLimit(limits))}, iris.TooLarge
	case request.kind == typeVersions: // before inflating: dchk-client marks the empty payload as deflated
		return r.fit(r.versions(), iris.Answered, request)
	}

	xml := request.payload
	if request.deflated {
		var err error
		xml, err = r.codec.inflate(xml, limits.InflatedBytes)
		if errors.Is(err, errInflatedSize) {
			return response{kind: typeSize, payload: status.RequestTooLarge(limits.InflatedBytes)}, iris.TooLarge
		} else if err != nil {
			return fault(status.PayloadError, err.Error(), room), iris.Malformed
		}
	}
	if r.authority != string(request.authority) {
		r.authority = string(request.authority)
	}
	xml, refusal := r.gate.Serve(ctx, iris.Request{Authority: r.authority, Client: client, XML: xml})
	switch {
	case refusal == nil:
		return r.fit(response{kind: typeXML, payload: xml}, iris.Answered, request)
	case refusal.Outcome == iris.OtherVersion:
		return r.fit(r.versions(), iris.OtherVersion, request)
	}
	return fault(status.FaultFor(refusal.Outcome, status.PayloadError), refusal.Text, room), refusal.Outcome
}

// fit makes a response fit the client's packet, or else says what it would need.
// Deflating costs more than the lookup did, so it is done only when it must be.
func (r *responder) fit(full response, outcome iris.Outcome, request request) (response, iris.Outcome) {
	room := min(request.maxResponse, maxPacket)
	if full.size() > room && request.deflateOK && len(full.payload) <= maxDeflatable {
		full.payload, full.deflated = r.codec.deflate(full.payload), true
	}
	if full.size() > room {
		return response{kind: typeSize, payload: status.ResponseTooLarge(full.size())}, iris.TooLarge
	}
	return full, outcome
}

func (r *responder) versions() response {
	config := r.gate.Config()
	return response{kind: typeVersions, payload: status.Versions{
		Protocol:       "iris.lwz1",
		RequestOctets:  requestLimit(&config.Limits),
		ResponseOctets: maxPacket,
		RegistryTypes:  config.Handler.RegistryTypes(),
	}.XML()}
}

func requestLimit(limits *iris.TransportLimits) int { return min(limits.RequestBytes, maxPacket) }

// fault leaves out a description for which there is no room.
func fault(kind status.Fault, text string, room int) response {
	described := response{kind: typeOther, payload: status.Other(kind, text)}
	if described.size() <= room {
		return described
	}
	return response{kind: typeOther, payload: status.Other(kind, "")}
}
