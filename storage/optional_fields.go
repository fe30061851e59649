package storage

import (
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// A domain or a host ends with optional fields, each of them a tag, an owner
// and a length with that many bytes. The owner is 0 for the record itself and n for
// its nth link. A field that is absent has its zero value, and one whose tag is
// unknown is written back as it was. So a new field needs no new format.

// fieldTag names an optional field. Append new tags, and never change what one holds.
type fieldTag byte

const (
	paddingTag         fieldTag = iota // ends the fields
	recheckTag                         // of a domain: recheckTimes
	uncheckedStreakTag                 // of a link: registry.UncheckedStreak
	shutOutTag                         // of a host: shutOut
	uncheckedLinksTag                  // of a host: a count
	streakAgeTag                       // of a link, after its uncheckedStreakTag: the times and the expiry
	severitiesTag                      // of a domain: the kinds of finding that the operator has given another severity
	registrationTag                    // of a domain: see appendRegistrationDetails
	notesTag                           // of a domain or a host: dumpNotes
	restorerTag                        // of a domain: restorer
	suspectedTag                       // of a domain: when a takeover was last suspected
)

const wholeRecord = 0 // as the owner of a field

// unknownField is one that a later version wrote.
type unknownField struct {
	tag  fieldTag
	link registry.Name // the host, if the owner is a link
	data string
}

func appendField[S string | []byte](b []byte, tag fieldTag, owner int, data S) []byte {
	return wire.AppendString(wire.AppendInt(append(b, byte(tag)), owner), data)
}

// nextField reads a field, or returns paddingTag after the last.
func nextField(r *wire.Reader) (tag fieldTag, owner int, data []byte) {
	if r.More() {
		tag = fieldTag(r.Byte())
	}
	if tag == paddingTag {
		return paddingTag, 0, nil
	}
	return tag, r.Int(), r.Bytes()
}

func (d *domainRecord) appendOptionalFields(b []byte) []byte {
	var scratch [32]byte
	if d.recheck != (recheckTimes{}) {
		b = appendField(b, recheckTag, wholeRecord, wire.AppendTime(wire.AppendTime(scratch[:0], d.recheck.asked), d.recheck.restarted))
	}
	if d.notes != "" {
		b = appendField(b, notesTag, wholeRecord, string(d.notes))
	}
	if d.restoredBy != 0 && d.awaitsOwnVerdict() { // a check of our own ends it
		b = appendField(b, restorerTag, wholeRecord, wire.AppendInt(scratch[:0], int(d.restoredBy)))
	}
	registration := d.RegistrationData()
	if _, plain := plainContact(&registration); !plain {
		b = appendField(b, registrationTag, wholeRecord, appendRegistrationDetails(make([]byte, 0, 256), &registration))
	}
	for i := range d.Links {
		if s := d.Links[i].Unchecked; s != nil {
			data := append(wire.AppendInt(scratch[:0], s.Sweeps), byte(s.Code), byte(s.Seen))
			b = appendField(b, uncheckedStreakTag, i+1, wire.AppendAddr(data, s.Address))
			data = wire.AppendBool(wire.AppendTime(wire.AppendTime(scratch[:0], s.Since), s.Last), s.Expired)
			b = appendField(b, streakAgeTag, i+1, append(data, byte(s.Was)))
		}
	}
	if !d.suspected.IsZero() {
		b = appendField(b, suspectedTag, wholeRecord, wire.AppendTime(scratch[:0], d.suspected))
	}
	if data := appendSeverities(scratch[:0], d.Findings); len(data) > 0 {
		b = appendField(b, severitiesTag, wholeRecord, data)
	}
	for _, f := range d.unknown {
		owner := 1 + slices.IndexFunc(d.Links, func(l registry.Link) bool { return l.Host == f.link })
		if f.link == "" || owner != wholeRecord { // the field of a link goes with it
			b = appendField(b, f.tag, owner, f.data)
		}
	}
	return b
}

func (d *domainRecord) readOptionalFields(r *wire.Reader) {
	d.recheck, d.notes, d.restoredBy, d.unknown = recheckTimes{}, "", 0, nil
	d.suspected = time.Time{}
	for tag, owner, data := nextField(r); tag != paddingTag; tag, owner, data = nextField(r) {
		var link *registry.Link
		if owner > 0 && owner <= len(d.Links) {
			link = &d.Links[owner-1]
		}
		field := wire.NewReader(data)
		switch {
		case tag == recheckTag:
			d.recheck = recheckTimes{asked: field.Time(), restarted: field.Time()}
		case tag == suspectedTag:
			d.suspected = field.Time()
		case tag == severitiesTag:
			readSeverities(&field, d.Findings)
		case tag == notesTag:
			d.notes = dumpNotes(data)
		case tag == restorerTag:
			d.restoredBy = restorer(field.Int())
		case tag == registrationTag:
			d.SetRegistrationData(readRegistrationDetails(&field, d.Registrar))
		case tag == uncheckedStreakTag && link != nil:
			link.Unchecked = &registry.UncheckedStreak{
				Sweeps: field.Int(), Code: registry.Code(field.Byte()), Seen: registry.Code(field.Byte()), Address: field.Addr(),
			}
		case tag == streakAgeTag && link != nil && link.Unchecked != nil:
			s := link.Unchecked
			s.Since, s.Last, s.Expired, s.Was = field.Time(), field.Time(), field.Bool(), registry.State(field.Byte())
		case link != nil:
			d.unknown = append(d.unknown, unknownField{tag, link.Host, string(data)})
		default:
			d.unknown = append(d.unknown, unknownField{tag: tag, data: string(data)})
		}
		if err := field.Err(); err != nil {
			r.Fail(err)
		}
	}
}

func (h *hostRecord) appendOptionalFields(b []byte) []byte {
	var scratch [16]byte
	if h.shutOut != (shutOut{}) {
		b = appendField(b, shutOutTag, wholeRecord, wire.AppendTime(wire.AppendUint32(scratch[:0], h.shutOut.sweep), h.shutOut.at))
	}
	if h.uncheckedLinks != 0 {
		b = appendField(b, uncheckedLinksTag, wholeRecord, wire.AppendInt(scratch[:0], h.uncheckedLinks))
	}
	if h.notes != "" {
		b = appendField(b, notesTag, wholeRecord, string(h.notes))
	}
	for _, f := range h.unknown {
		b = appendField(b, f.tag, wholeRecord, f.data)
	}
	return b
}

func (h *hostRecord) readOptionalFields(r *wire.Reader) {
	for tag, _, data := nextField(r); tag != paddingTag; tag, _, data = nextField(r) {
		field := wire.NewReader(data)
		switch tag {
		case shutOutTag:
			h.shutOut = shutOut{sweep: field.Uint32(), at: field.Time()}
		case notesTag:
			h.notes = dumpNotes(data)
		case uncheckedLinksTag:
			h.uncheckedLinks = field.Int()
		default:
			h.unknown = append(h.unknown, unknownField{tag: tag, data: string(data)})
		}
		if err := field.Err(); err != nil {
			r.Fail(err)
		}
	}
}
