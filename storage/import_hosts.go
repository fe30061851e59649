package storage

import (
	"context"
	"slices"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/extsort"
)

// mergeGlue finds the hosts whose glue changes, and marks their domains.
func (m *importPlan) mergeGlue(ctx context.Context) error {
	return m.join(ctx, hostBucket, m.imp.hosts, func(key, stored []byte, items *extsort.Iterator) error {
		in, err := readHostInput(key, items)
		if err != nil {
			return err
		}
		before, err := decodeHost(key, stored)
		if err != nil {
			return err
		}
		defer m.spillHostsIfFull()
		if in.dumpVerdict != nil {
			getOrCreate(m.hosts, before.name).dumpVerdict = in.dumpVerdict
		}
		if slices.Equal(before.glueOf(m.id), in.addresses) {
			return nil
		}
		after, glue := before, sourceGlue{m.id, m.from.Dump, in.addresses}
		after.setGlue(glue)
		delta, changes := getOrCreate(m.hosts, before.name), compareGlue(&before, &after)
		delta.glue, delta.stale = &glue, changes.affect(true, true)
		if before.domains > 0 && (changes.affect(false, false) || changes.affect(true, true)) {
			m.markStaleGlue(staleGlue{before.name, changes})
		}
		return nil
	})
}

// glueChanges says for which domains a host's glue changes. That depends on
// whether a dump decided the domain before, and whether one does now.
type glueChanges byte

func glueCase(wasDump, isDump bool) glueChanges {
	return 1 << (wire.Flag(wasDump, 2) | wire.Flag(isDump, 1))
}

func (c glueChanges) affect(wasDump, isDump bool) bool { return c&glueCase(wasDump, isDump) != 0 }

func compareGlue(before, after *hostRecord) (changes glueChanges) {
	for _, wasDump := range [...]bool{false, true} {
		for _, isDump := range [...]bool{false, true} {
			if !slices.Equal(before.glueFor(wasDump), after.glueFor(isDump)) {
				changes |= glueCase(wasDump, isDump)
			}
		}
	}
	return changes
}

// dropStaleLinks drops the verdicts of the links that stay but get other glue.
func (m *importPlan) dropStaleLinks(before, after *domainRecord) (dropped bool, _ error) {
	wasDump, isDump := before.flags.has(fromDump), after.flags.has(fromDump)
	if after.Listed || wasDump == isDump && len(m.input.stale) == 0 {
		return false, nil
	}
	for i := range after.Links {
		link := &after.Links[i]
		if before.link(link.Host) == nil {
			continue
		}
		var changes glueChanges
		if told := slices.IndexFunc(m.input.stale, func(s staleGlue) bool { return s.host == link.Host }); told >= 0 {
			changes = m.input.stale[told].changes
		} else if wasDump != isDump {
			host, err := loadHost(m.tx, link.Host)
			if err != nil {
				return false, err
			}
			changes = compareGlue(&host, &host)
		}
		if changes.affect(wasDump, isDump) {
			forgetLink(link)
			after.dropFindings(func(f registry.Finding) bool { return f.Host == link.Host })
			getOrCreate(m.hosts, link.Host).stale, dropped = true, true
		}
	}
	return dropped, nil
}

func (m *importPlan) markStaleGlue(stale staleGlue) {
	item := append(wire.AppendString([]byte{byte(staleGlueItem)}, stale.host), byte(stale.changes))
	domains := domainTable.with(m.tx, hashed(hostTerm, stale.host))
	var from []byte
	for name := domains.seek(from); name != nil; name = domains.seek(from) {
		m.imp.domains.Add(name, item)
		from = append(append(from[:0], name...), 0)
	}
}

// spillHostsIfFull bounds the memory for hosts, of which a zone may have as many as domains.
func (m *importPlan) spillHostsIfFull() {
	if len(m.hosts) >= m.imp.store.tuning.maxHosts {
		m.spillHosts()
	}
}

func (m *importPlan) spillHosts() {
	for name, d := range m.hosts {
		b := d.appendTo(wire.AppendInt(wire.AppendInt(m.value[:0], d.domains), d.uncheckedLinks))
		b = wire.AppendString(wire.AppendBool(wire.AppendBool(b, d.named), d.stale), string(d.dumpVerdict))
		if d.glue != nil {
			b = wire.AppendAddrs(b, d.glue.addresses)
		}
		m.key, m.value = append(m.key[:0], name...), b
		m.hostDeltas.Add(m.key, m.value)
	}
	clear(m.hosts)
}

// addSpilled adds to d what spillHosts wrote.
func (m *importPlan) addSpilled(d *hostDelta, spilled []byte) {
	r := wire.NewReader(spilled)
	d.domains += r.Int()
	d.uncheckedLinks += r.Int()
	d.impact = d.plus(readImpact(&r))
	d.named, d.stale = r.Bool() || d.named, r.Bool() || d.stale
	if dumped := r.Text(); dumped != "" {
		d.dumpVerdict = []byte(dumped)
	}
	if r.More() {
		d.glue = &sourceGlue{m.id, m.from.Dump, r.Addrs()}
	}
}

func (m *importPlan) mergeHosts(ctx context.Context) error {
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
		return m.writeHost(key, stored, &sum, singleCheck, m.now)
	})
}
