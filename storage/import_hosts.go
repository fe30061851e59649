package storage

import (
	"context"
	"slices"

	"github.com/lamewatch/lamewatch/storage/internal/extsort"
	"github.com/lamewatch/lamewatch/storage/internal/wire"
)

// mergeGlue finds the hosts whose glue changes, and tells their domains.
func (m *merge) mergeGlue(ctx context.Context) error {
	return m.join(ctx, hostBucket, m.imp.hosts, func(key, stored []byte, facts *extsort.Iterator) error {
		in, err := readHostInput(key, facts)
		if err != nil {
			return err
		}
		before, err := decodeHost(key, stored)
		if err != nil {
			return err
		}
		defer m.spillHostsIfFull()
		if in.standing != nil {
			entry(m.hosts, before.name).standing = in.standing
		}
		if slices.Equal(before.glueOf(m.id), in.addresses) {
			return nil
		}
		after, glue := before, sourceGlue{m.id, m.from.Dump, in.addresses}
		after.setGlue(glue)
		entry(m.hosts, before.name).glue = &glue
		changed := func(dumpDomain bool) bool {
			return !slices.Equal(before.glueFor(dumpDomain), after.glueFor(dumpDomain))
		}
		if before.domains > 0 && (changed(false) || changed(true)) {
			m.tellDomains(staleGlue{before.name, !changed(false)})
		}
		return nil
	})
}

func (m *merge) tellDomains(stale staleGlue) {
	news := wire.AppendBool(wire.AppendString([]byte{byte(staleGlueFact)}, stale.host), stale.dumpOnly)
	domains := domainTable.with(m.tx, hashed(hostTerm, stale.host))
	var from []byte
	for name := domains.seek(from); name != nil; name = domains.seek(from) {
		m.imp.domains.Add(name, news)
		from = append(append(from[:0], name...), 0)
	}
}

// spillHostsIfFull bounds the memory for hosts, of which a zone may have as many as domains.
func (m *merge) spillHostsIfFull() {
	if len(m.hosts) >= m.imp.store.tuning.hostsHeld {
		m.spillHosts()
	}
}

func (m *merge) spillHosts() {
	for name, d := range m.hosts {
		b := d.appendTo(wire.AppendInt(m.value[:0], d.domains))
		b = wire.AppendString(wire.AppendBool(wire.AppendBool(b, d.named), d.stale), string(d.standing))
		if d.glue != nil {
			b = wire.AppendAddrs(b, d.glue.addresses)
		}
		m.key, m.value = append(m.key[:0], name...), b
		m.hostDeltas.Add(m.key, m.value)
	}
	clear(m.hosts)
}

// addSpilled adds to d what spillHosts wrote.
func (m *merge) addSpilled(d *hostDelta, spilled []byte) {
	r := wire.NewReader(spilled)
	d.domains += r.Int()
	d.impact = d.plus(readImpact(&r))
	d.named, d.stale = r.Bool() || d.named, r.Bool() || d.stale
	if standing := r.Text(); standing != "" {
		d.standing = []byte(standing)
	}
	if r.More() {
		d.glue = &sourceGlue{m.id, m.from.Dump, r.Addrs()}
	}
}

func (m *merge) mergeHosts(ctx context.Context) error {
	m.spillHosts()
	return m.join(ctx, hostBucket, m.hostDeltas, func(key, stored []byte, deltas *extsort.Iterator) error {
		if !deltas.At(key) {
			return nil
		}
		var sum hostDelta
		for ; deltas.At(key); deltas.Next() {
			m.addSpilled(&sum, deltas.Value())
		}
		if sum.named {
			m.changes.Hosts++
		}
		return m.postHost(key, stored, &sum, oneOff, m.now)
	})
}
