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
			if err != nil || header.source != p.id && !header.flags.has(multiSource|fromDump) {
				return err // another zone's, and no concern of this one
			}
		}
		if err := p.input.read(key, items); err != nil {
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

func (p *importPlan) mergeDomain(key, stored []byte) (err error) {
	before, after, in := &p.before, &p.after, &p.input
	entries := p.entries[:0]
	if stored == nil {
		*before = domainRecord{Domain: registry.Domain{Name: registry.Name(key), Links: before.Links[:0]}}
	} else {
		if err := before.decode(key, stored); err != nil {
			return err
		}
		entries, err = sourceEntriesOf(before)
		if err != nil {
			return err
		}
	}
	if in.exists && !p.from.Dump {
		if !before.Name.Within(p.from.Zone) {
			return refused("%s lies outside the zone %s", before.Name, p.from.Zone)
		}
		in.exists = before.Name != p.from.Zone // the apex is its parent's to delegate
	}
	entries, earlier := p.replaceEntry(entries)
	p.entries = entries
	if len(entries) == 0 {
		p.count(earlier, false)
		if stored == nil {
			return nil
		}
		return p.removeDomain(before)
	}

	after.copyFrom(before)
	merged, zone := p.rules.Merge(before.Name, entries)
	glueChanged, err := p.redelegate(before, after, &merged)
	if err != nil {
		return err
	}
	p.count(earlier, glueChanged)
	after.Zone, after.Registrar, after.Contact, after.sourceEntries = zone, merged.Registrar, merged.Contact, encodeSourceEntries(entries, &merged)
	restored, err := p.restoreVerdicts(key, after)
	switch {
	case err != nil:
	case stored == nil:
		p.addDomain(after)
	case restored:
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

// count adds the input's entry to the import's figures.
func (p *importPlan) count(earlier *precedence.Entry, glueChanged bool) {
	now := &p.input.Entry
	if !p.input.exists {
		if earlier != nil {
			p.changes.Removed++
		}
		return
	}
	p.changes.Domains++
	p.changes.Links += len(now.Hosts)
	for _, host := range now.Hosts {
		getOrCreate(p.hosts, host).named = true
	}
	switch {
	case earlier == nil:
		p.changes.Added++
	case !earlier.SameNameServers(now):
		p.changes.Changed++
		p.changes.NameServersChanged++
		if !now.Delegates() || now.Listed && len(earlier.Hosts) > 0 {
			p.undelegated++
		}
	case glueChanged || !earlier.Equal(now):
		p.changes.Changed++
	}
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

// restoreVerdicts gives a domain that was never checked the verdicts that a dump carries,
// if they are about the same name servers.
func (p *importPlan) restoreVerdicts(key []byte, d *domainRecord) (restored bool, err error) {
	if p.input.dumpVerdict == "" || len(d.Links) == 0 || !neverChecked(&d.Status, d.flags.has(hasHistory)) {
		return false, nil
	}
	var dumped domainRecord
	if err := dumped.decode(key, []byte(p.input.dumpVerdict)); err != nil || !dumped.sameHosts(d) {
		return false, err
	}
	d.Status, d.Links, d.Findings = dumped.Status, dumped.Links, dumped.Findings
	d.recheck = recheckTimes{}
	d.flags, d.lastImport = d.flags&^awaitsFirstSweep|pending, p.catalog.Imports // a running sweep is past its pending domains
	return true, nil
}
