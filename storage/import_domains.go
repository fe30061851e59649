package storage

import (
	"bytes"
	"context"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/extsort"
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

func (p *importPlan) mergeDomains(ctx context.Context) error {
	return p.join(ctx, domainBucket, p.imp.domains, func(key, stored []byte, items *extsort.Iterator) error {
		if !items.At(key) {
			header, err := peekDomainHeader(key, stored)
			if err != nil || !p.concerns(&header) {
				return err // another zone's, and no concern of this one
			}
		}
		p.input.read(key, items)
		if err := p.limitDomain(key); err != nil {
			return err
		}
		if err := p.mergeDomain(key, stored); err != nil {
			return err
		}
		if len(p.registrars) > maxRegistrars {
			return refused("it has more than %d registrars", maxRegistrars)
		}
		p.spillHostsIfFull()
		return nil
	})
}

// concerns reports whether the import may change a domain that its input lacks.
func (p *importPlan) concerns(h *domainHeader) bool {
	return h.source == p.id || h.flags.has(multiSource|fromDump) || p.rules.IsOverlay(h.source)
}

// loadDomain fills p.before, and returns what each source says. stored is nil for a new domain.
func (p *importPlan) loadDomain(key, stored []byte) ([]precedence.Entry, error) {
	if stored == nil {
		p.before = domainRecord{Domain: registry.Domain{Name: registry.Name(key), Links: p.before.Links[:0]}}
		return nil, nil
	}
	if err := p.before.decode(key, stored); err != nil {
		return nil, err
	}
	return sourceEntriesOf(&p.before)
}

func (p *importPlan) mergeDomain(key, stored []byte) error {
	before, after, in := &p.before, &p.after, &p.input
	entries, err := p.loadDomain(key, stored)
	if err != nil {
		return err
	}
	if in.exists && !p.from.Dump {
		if !before.Name.Within(p.from.Zone) {
			return refused("%s lies outside the zone %s", before.Name, p.from.Zone)
		}
		in.exists = before.Name != p.from.Zone // the apex is its parent's to delegate
	}
	entries, earlier := p.replaceEntry(entries)
	if len(entries) == 0 {
		p.count(earlier, false)
		if stored == nil {
			return nil
		}
		return p.removeDomain(before, p.now)
	}

	merged, zone := p.rules.Merge(before.Name, entries)
	after.copyFrom(before)

	// A name that awaits its zone is only a place for an overlay's data. It begins and ends
	// as if added and removed, so that the order of imports leaves no trace.
	awaitsZone := p.rules.AwaitsZone(before.Name, &merged)
	if stored != nil && awaitsZone != (p.rules.IsOverlay(before.source) && before.State == registry.Unchecked) {
		if err := p.removeDomain(before, p.now); err != nil {
			return err
		}
		stored, *after = nil, domainRecord{Domain: registry.Domain{Name: before.Name}}
	}
	glueChanged := false
	if awaitsZone {
		after.source = merged.Source
	} else {
		glueChanged, err = p.redelegate(before, after, &merged)
	}
	if err != nil {
		return err
	}
	after.Zone, after.sourceEntries = zone, encodeSourceEntries(entries, &merged)
	after.SetRegistrationData(merged.RegistrationData)
	if p.forgetting {
		p.countForgotten(before, after)
	} else {
		p.count(earlier, glueChanged)
	}
	if in.exists && in.Delegates() && merged.Source != p.id {
		p.data.Outranked++
	}
	restored, err := p.takeDumpedDomain(key, after)
	switch {
	case err != nil:
	case stored == nil:
		p.followCase(&noDomain, after, p.now) // a dump may have given it a fault
		p.addDomain(after)
	case restored:
		p.followCase(before, after, p.now)
		p.replaceDomain(before, after)
	default:
		p.encoded = after.encode(p.encoded, key)
		if !bytes.Equal(p.encoded, stored) {
			p.changeDomain(before, after, p.now)
		}
	}
	return err
}

// replaceEntry swaps the source's earlier entry, which it returns, for the input's.
func (p *importPlan) replaceEntry(entries []precedence.Entry) (_ []precedence.Entry, earlier *precedence.Entry) {
	if i := slices.IndexFunc(entries, func(c precedence.Entry) bool { return c.Source == p.id }); i >= 0 {
		earlier = new(entries[i])
		entries = slices.Delete(entries, i, i+1)
	}
	if p.input.exists {
		entries = append(entries, p.input.Entry)
	}
	return entries, earlier
}

// redelegate brings a domain in line with its merged entry, and drops the verdicts that
// no longer apply. It reports whether the glue of a link changed.
func (p *importPlan) redelegate(before, d *domainRecord, merged *precedence.Entry) (glueChanged bool, err error) {
	d.source = merged.Source
	d.flags.set(fromDump, p.catalog.Sources[d.source].Dump)
	hostsChanged := d.Listed != merged.Listed || !d.Listed && !d.hasHosts(merged.Hosts)
	dsChanged := !merged.Listed && !slices.Equal(d.DS, merged.DS)
	d.Listed = merged.Listed
	if !d.Listed && (hostsChanged || dsChanged) {
		d.Redelegate(merged.Delegation())
	}
	glueChanged, err = p.dropStaleLinks(before, d)
	switch {
	case !merged.Delegates():
		if d.State != registry.Undelegated || hostsChanged {
			d.Status, d.Sweeps = registry.Status{State: registry.Undelegated, LastGood: d.LastGood, Since: p.now}, 0
		}
		d.Findings = nil
		d.flags.set(awaitsFirstSweep|pending, false)
	case hostsChanged || glueChanged || dsChanged:
		d.dropOutdated(hostsChanged || glueChanged, dsChanged)
		p.markChanged(d)
	}
	return glueChanged, err
}

// dropOutdated drops what was judged against the name servers or DS records as they were.
func (d *domainRecord) dropOutdated(servers, ds bool) {
	d.DropFindings(func(f registry.Finding) bool {
		return servers && f.Kind.DependsOnNS() || ds && f.Kind.DependsOnDS()
	})
	if !servers {
		return
	}
	for i := range d.Links {
		if d.Links[i].Reason == registry.SOAVersionNotInSync { // its reference may be gone
			forgetLink(&d.Links[i])
		}
	}
	d.deriveState()
}

func forgetLink(link *registry.Link) {
	*link = registry.Link{Host: link.Host, Status: registry.Status{LastGood: link.LastGood}}
}

// markChanged queues a domain for the next recheck, and cancels the verdicts that are
// on their way. Before the first sweep there is no need to queue it.
func (p *importPlan) markChanged(d *domainRecord) {
	d.lastImport, d.recheck = p.catalog.Imports, recheckTimes{}
	awaits := p.catalog.Sweep.Number == 0 && neverChecked(&d.Status, d.flags.has(hasHistory))
	d.flags.set(awaitsFirstSweep, awaits)
	d.flags.set(pending, !awaits)
}

func neverChecked(s *registry.Status, hasHistory bool) bool {
	return s.State == registry.Unchecked && s.LastGood.IsZero() && !hasHistory
}
