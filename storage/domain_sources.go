package storage

import (
	"slices"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

// A domain that several sources know keeps the entry of each, so that importing one
// source leaves what the others said intact.

// mergedEntry returns the result of merging them, which the record's own fields hold.
func (d *domainRecord) mergedEntry() precedence.Entry {
	e := precedence.Entry{Source: d.source, Listed: d.Listed, RegistrationData: d.RegistrationData()}
	if !d.Listed {
		e.Hosts, e.DS = d.hosts(), d.DS
	}
	return e
}

// The flags of a stored entry. Format 1 has only the first.
const (
	sameDelegation   = 1 << iota // as the merged entry
	sameRegistration             // as the merged entry
	hasDetails                   // see appendRegistrationDetails
)

// encodeSourceEntries leaves out what the merged entry already says.
func encodeSourceEntries(entries []precedence.Entry, merged *precedence.Entry) string {
	if len(entries) == 1 && entries[0].Equal(merged) {
		return ""
	}
	var b []byte
	for _, e := range entries {
		agrees := e.SameNameServers(merged) && slices.Equal(e.DS, merged.DS)
		contact, plain := plainContact(&e.RegistrationData)
		flags := wire.Flag(agrees, sameDelegation) | wire.Flag(e.RegistrationData.Equal(&merged.RegistrationData), sameRegistration) | wire.Flag(!plain, hasDetails)
		b = append(wire.AppendInt(b, int(e.Source)), flags)
		if !agrees {
			b = wire.AppendInt(appendDSSet(wire.AppendBool(b, e.Listed), e.DS), len(e.Hosts))
			for _, host := range e.Hosts {
				b = wire.AppendString(b, host)
			}
		}
		switch {
		case flags&sameRegistration != 0:
		case plain:
			b = wire.AppendString(wire.AppendString(b, e.Registrar), contact)
		default:
			b = appendRegistrationDetails(wire.AppendString(b, e.Registrar), &e.RegistrationData)
		}
	}
	return string(b)
}

func sourceEntriesOf(d *domainRecord) (entries []precedence.Entry, err error) {
	merged := d.mergedEntry()
	if d.sourceEntries == "" {
		return []precedence.Entry{merged}, nil
	}
	r := wire.NewReader([]byte(d.sourceEntries))
	for r.More() {
		e := merged
		e.Source = precedence.SourceID(r.Int())
		flags := r.Byte()
		if flags&sameDelegation == 0 {
			e.Listed, e.DS, e.Hosts = r.Bool(), readDSSet(&r), nil
			for range r.Len() {
				e.Hosts = append(e.Hosts, registry.Name(r.Text()))
			}
		}
		switch {
		case flags&sameRegistration != 0:
		case flags&hasDetails == 0:
			e.RegistrationData = plainRegistration(r.Text(), r.Text())
		default:
			e.RegistrationData = readRegistrationDetails(&r, r.Text())
		}
		entries = append(entries, e)
	}
	return entries, badRecord("domain", []byte(d.Name), r.Err())
}
