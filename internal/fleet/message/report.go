package message

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// verdictSize is about what an ordinary verdict takes before compression.
const verdictSize = 96

var knownFindings = registry.FindingKinds()

// Report is what a worker has done since its last one.
//
// A verdict travels as its evidence, from which the reader works out each link's state
// again. It has no time, since workers' clocks are not trusted.
type Report struct {
	Taken    []int // the batches that the worker has begun
	Verdicts []registry.Verdict
}

// Encode returns a message with the first n verdicts: as many as fit.
func (p Report) Encode() (data []byte, n int) {
	records := make([]byte, 0, min(2*verdictSize*len(p.Verdicts), fullSize))
	records = appendRecord(records, &p, appendReportHeader)
	records, n = appendUntilFull(records, p.Verdicts, appendVerdict)
	return compress(records), n
}

// DecodeReport reads what [Report.Encode] wrote, and marks the evidence with its vantage.
// The evidence may have codes of a later release, which package quorum allows for.
func DecodeReport(data []byte, from Vantage) (Report, error) {
	records, err := decompress(data)
	if err != nil {
		return Report{}, fmt.Errorf("read a report: %w", err)
	}
	r := wire.NewReader(records)
	p := readRecord(&r, readReportHeader)
	p.Verdicts = readUntilEnd(&r, make([]registry.Verdict, 0, len(records)/verdictSize), readVerdict)
	if r.Err() != nil {
		return Report{}, fmt.Errorf("read a report: %w", r.Err())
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

func appendReportHeader(b []byte, p *Report) []byte {
	return wire.AppendList(b, p.Taken, func(b []byte, id *int) []byte { return wire.AppendInt(b, *id) })
}

func readReportHeader(r *wire.Reader) Report {
	return Report{Taken: wire.ReadList(r, (*wire.Reader).Int)}
}

func appendVerdict(b []byte, v *registry.Verdict) []byte {
	b = wire.AppendString(b, v.Domain)
	b = appendRecords(b, v.Links, appendLink)
	b = appendRecords(b, v.Findings, appendFinding)
	b = wire.AppendBool(b, v.Fetched != nil)
	if v.Fetched != nil {
		b = appendRecord(b, v.Fetched, appendDelegation)
	}
	return wire.AppendUint32(wire.AppendUint32(b, uint32(v.Unsettled>>32)), uint32(v.Unsettled))
}

func readVerdict(r *wire.Reader) registry.Verdict {
	v := registry.Verdict{Domain: readName(r), Links: readRecords(r, readLink)}
	for _, finding := range readRecords(r, readFinding) {
		if slices.Contains(knownFindings, finding.Kind) {
			v.Findings = append(v.Findings, finding)
		}
	}
	if r.Bool() {
		v.Fetched = new(readRecord(r, readDelegation))
	}
	if r.More() {
		v.Unsettled = registry.KindSet(r.Uint32())<<32 | registry.KindSet(r.Uint32())
	}
	return v
}

func appendLink(b []byte, link *registry.LinkVerdict) []byte {
	return appendRecords(wire.AppendString(b, link.Host), link.Evidence, appendEvidence)
}

func readLink(r *wire.Reader) registry.LinkVerdict {
	link := registry.JudgeLink(readName(r), readRecords(r, readEvidence))
	if link.Evidence == nil {
		r.Fail(errors.New("it has a name server without evidence"))
	}
	return link
}

func appendEvidence(b []byte, e *registry.Evidence) []byte {
	b = wire.AppendAddr(b, e.Address)
	b = append(b, byte(e.Code), byte(e.Seen), e.Tries)
	b = wire.AppendBool(b, e.TCP)
	b = wire.AppendUint32(b, e.Serial)
	return wire.AppendInt(b, int(time.Duration(e.RTT).Microseconds()))
}

func readEvidence(r *wire.Reader) registry.Evidence {
	e := registry.Evidence{
		Address: r.Addr(), Code: registry.Code(r.Byte()), Seen: registry.Code(r.Byte()), Tries: r.Byte(), TCP: r.Bool(), Serial: r.Uint32(),
		RTT: registry.RoundTrip(time.Duration(min(max(r.Int(), 0), math.MaxInt32)) * time.Microsecond),
	}
	if e.Code == 0 || e.Code == registry.CodeNoQuorum { // no prober gives these
		r.Fail(fmt.Errorf("it has the evidence code %d", e.Code))
	}
	return e
}

func appendFinding(b []byte, f *registry.Finding) []byte {
	b = append(b, byte(f.Kind))
	b = wire.AppendString(b, f.Host)
	return wire.AppendString(b, f.Detail)
}

func readFinding(r *wire.Reader) registry.Finding {
	f := registry.Finding{Kind: registry.FindingKind(r.Byte())}
	if host := r.Text(); host != "" {
		f.Host = checkName(r, host)
	}
	f.Detail = strings.ToValidUTF8(r.Text(), "?")
	return f
}
