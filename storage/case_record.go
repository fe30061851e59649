package storage

import (
	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// caseRecord is a case as stored. Every sweep rewrites the open ones, so it is not JSON.
type caseRecord struct {
	cases.Case
	later string // what a later version has appended
}

// encode leaves the record unsealed, since the key of a closed case is not known yet.
func (c *caseRecord) encode(b []byte) []byte {
	b = wire.AppendString(wire.AppendString(b, c.Stage), c.Fault)
	b = wire.AppendTime(wire.AppendTime(b, c.Opened), c.Since)
	for _, n := range [...]int{c.Seen.Days, int(c.Seen.Last), int(c.Seen.Previous), c.Sweeps} {
		b = wire.AppendUint32(b, uint32(n)) // of fixed width, so that a sweep splits no page
	}
	b = wire.AppendString(wire.AppendString(b, c.Holder), c.Registrar)
	b = wire.AppendList(b, c.Hosts, func(b []byte, host *registry.Name) []byte { return wire.AppendString(b, *host) })
	b = wire.AppendString(wire.AppendTime(b, c.Look.At), c.Look.Result)
	b = wire.AppendList(b, c.Warnings, appendWarning)
	b = wire.AppendList(b, c.Log, appendLogEntry)
	return append(b, c.later...)
}

func decodeCase(key, value []byte) (c caseRecord, _ error) {
	r := wire.Open(key, value)
	c.Stage, c.Fault, c.Opened, c.Since = cases.Stage(r.Text()), cases.Fault(r.Text()), r.Time(), r.Time()
	c.Seen = cases.DayCount{Days: int(r.Uint32()), Last: cases.Date(r.Uint32()), Previous: cases.Date(r.Uint32())}
	c.Sweeps, c.Holder, c.Registrar = int(r.Uint32()), r.Text(), r.Text()
	c.Hosts = wire.ReadList(&r, func(r *wire.Reader) registry.Name { return registry.Name(r.Text()) })
	c.Look = cases.Look{At: r.Time(), Result: cases.LookResult(r.Text())}
	c.Warnings, c.Log = wire.ReadList(&r, readWarning), wire.ReadList(&r, readLogEntry)
	c.later = string(r.Rest())
	return c, badRecord("case", key, r.Err())
}

func appendWarning(b []byte, w *cases.Warning) []byte {
	b = wire.AppendString(b, w.Address)
	for _, n := range [...]int{w.FirstDay, w.DueDay, w.PolicyDay, w.Sent, w.Unconfirmed} {
		b = wire.AppendInt(b, n)
	}
	return wire.AppendBool(wire.AppendTime(wire.AppendTime(b, w.First), w.Last), w.Refused)
}

func readWarning(r *wire.Reader) cases.Warning {
	return cases.Warning{
		Address: r.Text(), FirstDay: r.Int(), DueDay: r.Int(), PolicyDay: r.Int(), Sent: r.Int(), Unconfirmed: r.Int(),
		First: r.Time(), Last: r.Time(), Refused: r.Bool(),
	}
}

func appendLogEntry(b []byte, e *cases.Entry) []byte {
	b = wire.AppendTime(b, e.At)
	for _, text := range [...]string{string(e.Kind), e.Address, e.Author, e.Detail} {
		b = wire.AppendString(b, text)
	}
	return b
}

func readLogEntry(r *wire.Reader) cases.Entry {
	return cases.Entry{At: r.Time(), Kind: cases.EntryKind(r.Text()), Address: r.Text(), Author: r.Text(), Detail: r.Text()}
}

// checkCase verifies an open case, and expects it in the index and the totals.
func (v *verifier) checkCase(key, value []byte) error {
	c, err := decodeCase(key, value)
	v.terms = append(v.terms[:0], hashed(caseTerm, c.Stage))
	v.expectTerms(domainIndexBucket, key)
	addCount(v.stages, c.Stage, 1)
	return err
}
