package storage

import (
	"context"
	"slices"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/extsort"
)

// mergeGlue finds the hosts whose glue changes, and marks their domains.
func (p *importPlan) mergeGlue(ctx context.Context) error {
	return p.join(ctx, hostBucket, p.imp.hosts, func(key, stored []byte, items *extsort.Iterator) error {
		in := readHostInput(key, items)
		if trim(&in.addresses) {
			p.crowdedHosts[registry.Name(key)] = true
		}
		before, err := decodeHost(key, stored)
		if err != nil {
			return err
		}
		defer p.spillHostsIfFull()
		if err := p.passOnDumpedHost(key, in.dumpVerdict, &before); err != nil {
			return err
		}
		if slices.Equal(before.glueOf(p.id), in.addresses) {
			return nil
		}
		after, glue := before, sourceGlue{p.id, p.from.Dump, in.addresses}
		after.setGlue(glue)
		delta, changes := getOrCreate(p.hosts, before.name), compareGlue(&before, &after)
		delta.glue, delta.stale = &glue, changes.affect(true, true)
		if before.domains > 0 && (changes.affect(false, false) || changes.affect(true, true)) {
			p.markStaleGlue(staleGlue{before.name, changes})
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
func (p *importPlan) dropStaleLinks(before, after *domainRecord) (dropped bool, _ error) {
	wasDump, isDump := before.flags.has(fromDump), after.flags.has(fromDump)
	if after.Listed || wasDump == isDump && len(p.input.stale) == 0 {
		return false, nil
	}
	for i := range after.Links {
		link := &after.Links[i]
		if before.link(link.Host) == nil {
			continue
		}
		var changes glueChanges
		if told := slices.IndexFunc(p.input.stale, func(s staleGlue) bool { return s.host == link.Host }); told >= 0 {
			changes = p.input.stale[told].changes
		} else if wasDump != isDump {
			host, err := loadHost(p.tx, link.Host)
			if err != nil {
				return false, err
			}
			changes = compareGlue(&host, &host)
		}
		if changes.affect(wasDump, isDump) {
			forgetLink(link)
			after.DropFindings(func(f registry.Finding) bool { return f.Host == link.Host })
			getOrCreate(p.hosts, link.Host).stale, dropped = true, true
		}
	}
	return dropped, nil
}

func (p *importPlan) markStaleGlue(stale staleGlue) {
	item := append(wire.AppendString([]byte{byte(staleGlueItem)}, stale.host), byte(stale.changes))
	domains := domainTable.with(p.tx, hashed(hostTerm, stale.host))
	var from []byte
	for name := domains.seek(from); name != nil; name = domains.seek(from) {
		p.imp.domains.Add(name, item)
		from = append(append(from[:0], name...), 0)
	}
}

// spillHostsIfFull bounds the memory for hosts, of which a zone may have as many as domains.
func (p *importPlan) spillHostsIfFull() {
	if len(p.hosts) >= p.imp.store.tuning.maxHosts {
		p.spillHosts()
	}
}

func (p *importPlan) spillHosts() {
	for name, d := range p.hosts {
		b := d.appendTo(wire.AppendInt(wire.AppendInt(p.value[:0], d.domains), d.uncheckedLinks))
		b = wire.AppendString(wire.AppendBool(wire.AppendBool(b, d.named), d.stale), string(d.dumpVerdict))
		if d.glue != nil {
			b = wire.AppendAddrs(b, d.glue.addresses)
		}
		p.key, p.value = append(p.key[:0], name...), b
		p.hostDeltas.Add(p.key, p.value)
	}
	clear(p.hosts)
}

// addSpilled adds to d what spillHosts wrote.
func (p *importPlan) addSpilled(d *hostDelta, spilled []byte) {
	r := wire.NewReader(spilled)
	d.domains += r.Int()
	d.uncheckedLinks += r.Int()
	d.impact = d.plus(readImpact(&r))
	d.named, d.stale = r.Bool() || d.named, r.Bool() || d.stale
	if dumped := r.Text(); dumped != "" {
		d.dumpVerdict = []byte(dumped)
	}
	if r.More() {
		d.glue = &sourceGlue{p.id, p.from.Dump, r.Addrs()}
	}
}

func (p *importPlan) mergeHosts(ctx context.Context) error {
	p.spillHosts()
	return p.join(ctx, hostBucket, p.hostDeltas, func(key, stored []byte, deltas *extsort.Iterator) error {
		if !deltas.At(key) {
			return nil
		}
		var sum hostDelta
		for ; deltas.At(key); deltas.Next() {
			p.addSpilled(&sum, deltas.Value())
		}
		if sum.named {
			p.changes.Hosts++
		}
		if sum.named && p.crowdedHosts[registry.Name(key)] {
			if err := p.overLimit(registry.Name(key), "addresses"); err != nil {
				return err
			}
		}
		return p.writeHost(key, stored, &sum, singleCheck, p.now)
	})
}
