package storage

import (
	"cmp"
	"maps"
	"slices"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

// dumpNote is what one dump says of a domain or a host, that holds whoever checks it. It is
// kept in the record, so that no reader can get a verdict without its labels.
type dumpNote struct {
	source    precedence.SourceID
	labels    registry.VerdictLabels
	zone      registry.Name              // under which an export counted the domain
	addresses map[string]registry.Labels // by folded e-mail address
}

// dumpNotes is the notes of a record, in order of source. A sweep leaves them encoded.
type dumpNotes string

func encodeNotes(notes ...dumpNote) dumpNotes {
	var b []byte
	for _, n := range notes {
		b = wire.AppendInt(b, int(n.source))
		b = append(b, labelBits(n.labels.State), labelBits(n.labels.Checked), labelBits(n.labels.LastGood), labelBits(n.labels.Findings))
		b = wire.AppendInt(wire.AppendString(b, n.zone), len(n.addresses))
		for _, address := range slices.Sorted(maps.Keys(n.addresses)) {
			b = append(wire.AppendString(b, address), labelBits(n.addresses[address]))
		}
	}
	return dumpNotes(b)
}

func (notes dumpNotes) decode() (all []dumpNote) {
	for r := wire.NewReader([]byte(notes)); r.More(); {
		n := dumpNote{source: precedence.SourceID(r.Int())}
		n.labels = registry.VerdictLabels{State: readLabels(&r), Checked: readLabels(&r), LastGood: readLabels(&r), Findings: readLabels(&r)}
		n.zone = registry.Name(r.Text())
		for range r.Len() {
			n.labelAddress(r.Text(), readLabels(&r))
		}
		all = append(all, n)
	}
	return all
}

func (n *dumpNote) labelAddress(folded string, labels registry.Labels) {
	if n.addresses == nil {
		n.addresses = map[string]registry.Labels{}
	}
	n.addresses[folded] = n.addresses[folded].With(labels)
}

const (
	privateBit = 1 << iota
	deniedBit
	doNotRedistributeBit
	specialAccessBit
)

func labelBits(l registry.Labels) byte {
	return wire.Flag(l.Private, privateBit) | wire.Flag(l.Denied, deniedBit) |
		wire.Flag(l.DoNotRedistribute, doNotRedistributeBit) | wire.Flag(l.SpecialAccess, specialAccessBit)
}

func readLabels(r *wire.Reader) registry.Labels {
	bits := r.Byte()
	return registry.Labels{Private: bits&privateBit != 0, Denied: bits&deniedBit != 0,
		DoNotRedistribute: bits&doNotRedistributeBit != 0, SpecialAccess: bits&specialAccessBit != 0}
}

// replace returns the notes with those given in place of a source's.
func (notes dumpNotes) replace(source precedence.SourceID, with ...dumpNote) dumpNotes {
	all := slices.DeleteFunc(notes.decode(), func(n dumpNote) bool { return n.source == source })
	for _, n := range with {
		n.source = source
		all = append(all, n)
	}
	slices.SortFunc(all, func(a, b dumpNote) int { return cmp.Compare(a.source, b.source) })
	return encodeNotes(all...)
}

func (notes dumpNotes) of(source precedence.SourceID) (dumpNote, bool) {
	for _, n := range notes.decode() {
		if n.source == source {
			return n, true
		}
	}
	return dumpNote{}, false
}

// labels returns each label that any dump gave.
func (notes dumpNotes) labels() (labels registry.VerdictLabels) {
	for _, n := range notes.decode() {
		labels = labels.With(n.labels)
	}
	return labels
}

// addressLabels is labels for a folded e-mail address, and reports whether any dump gave it.
func (notes dumpNotes) addressLabels(folded string) (labels registry.Labels, found bool) {
	for _, n := range notes.decode() {
		given, has := n.addresses[folded]
		labels, found = labels.With(given), found || has
	}
	return labels, found
}
