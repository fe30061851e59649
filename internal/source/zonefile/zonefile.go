// Package zonefile reads the delegations in a zone file (RFC 1035 section 5), as
// name servers, registries' exports and dig write it.
package zonefile

import (
	"errors"
	"fmt"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// Options says how to read a zone file.
type Options struct {
	Origin         registry.Name // the zone; empty to take it from the file
	AssumeComplete bool          // trust an end that looks cut off

	// OnInclude is called for each included file once it has been read. The path
	// is the one that [input.File.Include] opened it by.
	OnInclude func(path string, file *input.File) error
}

// Read emits the file's delegations, glue and DS records, and returns its zone.
func Read(file *input.File, options Options, sink *input.Sink) (registry.Source, error) {
	zone, origin, err := findZone(file, options.Origin)
	if err != nil {
		return registry.Source{}, err
	}
	text, err := file.Text()
	if err != nil {
		return registry.Source{}, err
	}
	r := reader{zone: zone, sink: sink, assumeComplete: options.AssumeComplete, earlier: earlierRecords{zone: zone}}
	w := walker{top: file, visitor: &r, onComment: r.digOutput.comment, onInclude: options.OnInclude}
	if err := w.walk(file.Name, "", text, scope{origin: origin}, 0); err != nil {
		return registry.Source{}, err
	}
	if err := r.digOutput.check(); err != nil {
		return registry.Source{}, err
	}
	if r.serial == "" && !sink.HasDomains && sink.Skipped == 0 {
		return registry.Source{}, fmt.Errorf("%s holds no records of delegations, and no SOA record", file.Name)
	}
	if r.nsecChain.lacksEnd() && !options.AssumeComplete {
		sink.Warn(file.Name + " may be cut off: the zone is signed, but its chain of NSEC or NSEC3 records has no end (if it is whole, give --assume-complete)")
	}
	return registry.Source{Zone: zone, ZoneGuessed: r.serial == "" && options.Origin == ""}, nil
}

// reader is the visitor that emits records.
type reader struct {
	zone           registry.Name
	sink           *input.Sink
	assumeComplete bool

	serial    string // of the first SOA record
	earlier   earlierRecords
	digOutput digOutput
	nsecChain nsecChain
}

func (r *reader) visit(s *scope, e *entry, rec record) error {
	switch {
	case rec.rrtype == dns.TypeTSIG: // dig prints the signatures of a transfer among its records
		return nil
	case rec.rrtype == dns.TypeSOA:
		return r.soa(rec)
	case !rec.owner.Within(r.zone):
		return input.OutsideZone(rec.owner, r.zone)
	}
	parsed, err := s.delegationRecord(rec)
	if err != nil {
		return err
	}
	switch {
	case !e.noLineEnd || r.assumeComplete:
	case !r.earlier.seemsWhole(e, rec, parsed):
		return input.ErrSeemsCutOff
	case parsed.Kind == registry.RecordAddress && !e.lastFieldClosed && !isFullAddress(rec):
		r.sink.WarnNoLineEnd(e.Position)
	}
	r.nsecChain.add(s, rec, r.zone)
	r.earlier.remember(rec, parsed)
	if parsed.Kind == 0 {
		parsed = input.OtherRecord(rec.owner, r.zone, rec.rrtype)
	}
	if parsed.Kind == 0 || parsed.Owner == r.zone && parsed.Kind != registry.RecordAddress {
		return nil
	}
	return r.sink.Emit(parsed)
}

var errOtherZone = errors.New("a file can hold only one version of one zone")

func (r *reader) soa(rec record) error {
	serial, err := soaSerial(rec)
	switch {
	case err != nil:
		return err
	case rec.owner != r.zone:
		return fmt.Errorf("%w, and this SOA record is not that of %s", errOtherZone, r.zone)
	case r.serial != "" && serial != r.serial:
		return fmt.Errorf("%w, and an earlier SOA record has the serial %s", errOtherZone, r.serial)
	}
	r.serial = serial
	r.digOutput.soaCount++
	return nil
}

func (r *reader) reject(e *entry, cause error) error {
	switch {
	case errors.Is(cause, errOtherZone):
		return e.WrapError(cause)
	case errors.Is(cause, input.ErrSeemsCutOff) && r.assumeComplete:
		return nil
	}
	return r.sink.RejectLine(e.Position, cause, e.noLineEnd && !r.assumeComplete)
}
