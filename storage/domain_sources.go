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
	e := precedence.Entry{Source: d.source, Listed: d.Listed, Registrar: d.Registrar, Contact: d.Contact}
	if !d.Listed {
		e.Hosts, e.DS = d.hosts(), d.DS
	}
	return e
}

// encodeSourceEntries leaves out what the merged entry already says.
func encodeSourceEntries(entries []precedence.Entry, merged *precedence.Entry) string {
	if len(entries) == 1 && entries[0].Equal(merged) {
		return ""
	}
	var b []byte
	for _, e := range entries {
		agrees := e.SameNameServers(merged) && slices.Equal(e.DS, merged.DS)
		b = wire.AppendBool(wire.AppendInt(b, int(e.Source)), agrees)
		if !agrees {
			b = wire.AppendInt(appendDSSet(wire.AppendBool(b, e.Listed), e.DS), len(e.Hosts))
			for _, host := range e.Hosts {
				b = wire.AppendString(b, host)
			}
		}
		b = wire.AppendString(wire.AppendString(b, e.Registrar), e.Contact)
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
		if agrees := r.Bool(); !agrees {
			e.Listed, e.DS, e.Hosts = r.Bool(), readDSSet(&r), nil
			for range r.Len() {
				e.Hosts = append(e.Hosts, registry.Name(r.Text()))
			}
		}
		e.Registrar, e.Contact = r.Text(), r.Text()
		entries = append(entries, e)
	}
	return entries, badRecord("domain", []byte(d.Name), r.Err())
}
