package message

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// verdictSize is about what an ordinary verdict takes before compression.
const verdictSize = 96

var (
	knownCodes    = slices.DeleteFunc(registry.Codes(), func(c registry.Code) bool { return c == registry.CodeNoQuorum })
	knownFindings = registry.FindingKinds()
)

// Report is what a worker has done since its last one.
//
// A verdict travels as its evidence, from which the reader judges each link
// again. It has no time, since workers' clocks are not trusted.
type Report struct {
	Taken    []uint64 // the batches that the worker has begun
	Verdicts []registry.Verdict
}

// Encode returns a message with the first n verdicts: as many as fit.
func (p Report) Encode() (data []byte, n int) {
	block := make([]byte, 0, min(2*verdictSize*len(p.Verdicts), fullSize))
	block = appendList(block, p.Taken, func(b []byte, id *uint64) []byte { return appendNumber(b, *id) })
	return seal(block, p.Verdicts, appendVerdict)
}

// DecodeReport reads what [Report.Encode] wrote, and marks the evidence with its vantage.
func DecodeReport(data []byte, from Vantage) (Report, error) {
	r := open(data)
	p := Report{
		Taken:    readList(r, func(r *reader) uint64 { return r.number(math.MaxUint64) }),
		Verdicts: readRest(r, verdictSize, readVerdict),
	}
	if r.err != nil {
		return Report{}, fmt.Errorf("read a report: %w", r.err)
	}
	for i := range p.Verdicts {
		for _, link := range p.Verdicts[i].Links {
			for j := range link.Evidence {
				link.Evidence[j].Vantage = string(from)
			}
		}
	}
	return p, nil
}

func appendVerdict(b []byte, v *registry.Verdict) []byte {
	b = appendList(appendText(b, v.Domain), v.Links, appendLink)
	b = appendBool(appendList(b, v.Findings, appendFinding), v.Fetched != nil)
	if v.Fetched != nil {
		b = appendDelegation(b, v.Fetched)
	}
	return b
}

func readVerdict(r *reader) registry.Verdict {
	v := registry.Verdict{Domain: r.name(), Links: readList(r, readLink), Findings: readList(r, readFinding)}
	if r.bool() {
		v.Fetched = new(readDelegation(r))
	}
	return v
}

func appendLink(b []byte, link *registry.LinkVerdict) []byte {
	return appendList(appendText(b, link.Host), link.Evidence, appendEvidence)
}

func readLink(r *reader) registry.LinkVerdict {
	link := registry.JudgeLink(r.name(), readList(r, readEvidence))
	if link.Evidence == nil {
		r.fail(errors.New("it has a name server without evidence"))
	}
	return link
}

func appendEvidence(b []byte, e *registry.Evidence) []byte {
	b = appendBool(append(appendAddress(b, &e.Address), byte(e.Code), e.Tries), e.TCP)
	return appendNumber(appendNumber(b, e.Serial), min(max(time.Duration(e.RTT).Microseconds(), 0), math.MaxUint32))
}

func readEvidence(r *reader) registry.Evidence {
	e := registry.Evidence{
		Address: r.optionalAddress(), Code: registry.Code(r.byte()), Tries: r.byte(), TCP: r.bool(),
		Serial: uint32(r.number(math.MaxUint32)), RTT: registry.RoundTrip(time.Duration(r.number(math.MaxUint32)) * time.Microsecond),
	}
	if !slices.Contains(knownCodes, e.Code) {
		r.fail(fmt.Errorf("it has the evidence code %d", e.Code))
	}
	return e
}

func appendFinding(b []byte, f *registry.Finding) []byte {
	return appendText(appendText(append(b, byte(f.Kind)), f.Host), f.Detail)
}

func readFinding(r *reader) (f registry.Finding) {
	f.Kind = registry.FindingKind(r.byte())
	if !slices.Contains(knownFindings, f.Kind) {
		r.fail(fmt.Errorf("it has the kind of finding %d", f.Kind))
	}
	if host := r.bytes(); len(host) > 0 {
		f.Host = r.checkName(string(host))
	}
	f.Detail = strings.ToValidUTF8(string(r.bytes()), "?")
	return f
}
