package storage

import (
	"bytes"
	"context"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/extsort"
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

func (m *importPlan) mergeDomains(ctx context.Context) error {
	return m.join(ctx, domainBucket, m.imp.domains, func(key, stored []byte, items *extsort.Iterator) error {
		if !items.At(key) {
			header, err := peekDomainHeader(key, stored)
			if err != nil || header.source != m.id && !header.flags.has(multiSource|fromDump) {
				return err // another zone's, and no concern of this one
			}
		}
		if err := m.input.read(key, items); err != nil {
			return err
		}
		if err := m.mergeDomain(key, stored); err != nil {
			return err
		}
		if len(m.registrars) > maxRegistrars {
			return refused("it has more than %d registrars", maxRegistrars)
		}
		m.spillHostsIfFull()
		return nil
	})
}

func (m *importPlan) mergeDomain(key, stored []byte) (err error) {
	before, after, in := &m.before, &m.after, &m.input
	entries := m.entries[:0]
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
	if in.exists && !m.from.Dump {
		if !before.Name.Within(m.from.Zone) {
			return refused("%s lies outside the zone %s", before.Name, m.from.Zone)
		}
		in.exists = before.Name != m.from.Zone // the apex is its parent's to delegate
	}
	entries, earlier := m.replaceEntry(entries)
	m.entries = entries
	if len(entries) == 0 {
		m.count(earlier, false)
		if stored == nil {
			return nil
		}
		return m.removeDomain(before)
	}

	after.copyFrom(before)
	merged, zone := m.rules.Merge(before.Name, entries)
	glueChanged, err := m.redelegate(before, after, &merged)
	if err != nil {
		return err
	}
	m.count(earlier, glueChanged)
	after.Zone, after.Registrar, after.Contact, after.sourceEntries = zone, merged.Registrar, merged.Contact, encodeSourceEntries(entries, &merged)
	restored, err := m.restoreVerdicts(key, after)
	switch {
	case err != nil:
	case stored == nil:
		m.addDomain(after)
	case restored:
		m.replaceDomain(before, after)
	default:
		m.encoded = after.encode(m.encoded, key)
		if !bytes.Equal(m.encoded, stored) {
			m.changeDomain(before, after, m.now)
		}
	}
	return err
}

// replaceEntry swaps the source's earlier entry, which it returns, for the input's.
func (m *importPlan) replaceEntry(entries []precedence.Entry) (_ []precedence.Entry, earlier *precedence.Entry) {
	if i := slices.IndexFunc(entries, func(c precedence.Entry) bool { return c.Source == m.id }); i >= 0 {
		earlier = new(entries[i])
		entries = slices.Delete(entries, i, i+1)
	}
	if m.input.exists {
		entries = append(entries, m.input.Entry)
	}
	return entries, earlier
}

// count adds the input's entry to the import's figures.
func (m *importPlan) count(earlier *precedence.Entry, glueChanged bool) {
	now := &m.input.Entry
	if !m.input.exists {
		if earlier != nil {
			m.changes.Removed++
		}
		return
	}
	m.changes.Domains++
	m.changes.Links += len(now.Hosts)
	for _, host := range now.Hosts {
		getOrCreate(m.hosts, host).named = true
	}
	switch {
	case earlier == nil:
		m.changes.Added++
	case !earlier.SameNameServers(now):
		m.changes.Changed++
		m.changes.NameServersChanged++
		if !now.Delegates() || now.Listed && len(earlier.Hosts) > 0 {
			m.undelegated++
		}
	case glueChanged || !earlier.Equal(now):
		m.changes.Changed++
	}
}

// redelegate brings a domain in line with its merged entry, and drops the verdicts that
// no longer apply. It reports whether the glue of a link changed.
func (m *importPlan) redelegate(before, d *domainRecord, merged *precedence.Entry) (glueChanged bool, err error) {
	d.source = merged.Source
	d.flags.set(fromDump, m.catalog.Sources[d.source].Dump)
	hostsChanged := d.Listed != merged.Listed || !d.Listed && !d.hasHosts(merged.Hosts)
	dsChanged := !merged.Listed && !slices.Equal(d.DS, merged.DS)
	d.Listed = merged.Listed
	if !d.Listed && (hostsChanged || dsChanged) {
		d.Redelegate(merged.Delegation())
	}
	glueChanged, err = m.dropStaleLinks(before, d)
	switch {
	case !merged.Delegates():
		if d.State != registry.Undelegated || hostsChanged {
			d.Status, d.Sweeps = registry.Status{State: registry.Undelegated, LastGood: d.LastGood, Since: m.now}, 0
		}
		d.Findings = nil
		d.flags.set(awaitsFirstSweep|pending, false)
	case hostsChanged || glueChanged || dsChanged:
		d.dropOutdated(hostsChanged || glueChanged, dsChanged)
		m.markChanged(d)
	}
	return glueChanged, err
}

// dropOutdated drops what was judged against the name servers or DS records as they were.
func (d *domainRecord) dropOutdated(servers, ds bool) {
	d.dropFindings(func(f registry.Finding) bool {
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

func (d *domainRecord) dropFindings(drop func(registry.Finding) bool) {
	d.Findings = slices.DeleteFunc(slices.Clone(d.Findings), drop)
}

// markChanged queues a domain for the next recheck, and cancels the verdicts that are
// on their way. Before the first sweep there is no need to queue it.
func (m *importPlan) markChanged(d *domainRecord) {
	d.lastImport, d.recheck = m.catalog.Imports, recheckTimes{}
	awaits := m.catalog.Sweep.Number == 0 && neverChecked(&d.Status, d.flags.has(hasHistory))
	d.flags.set(awaitsFirstSweep, awaits)
	d.flags.set(pending, !awaits)
}

func neverChecked(s *registry.Status, hasHistory bool) bool {
	return s.State == registry.Unchecked && s.LastGood.IsZero() && !hasHistory
}

// restoreVerdicts gives a domain that was never checked the verdicts that a dump carries,
// if they are about the same name servers.
func (m *importPlan) restoreVerdicts(key []byte, d *domainRecord) (restored bool, err error) {
	if m.input.dumpVerdict == "" || len(d.Links) == 0 || !neverChecked(&d.Status, d.flags.has(hasHistory)) {
		return false, nil
	}
	var dumped domainRecord
	if err := dumped.decode(key, []byte(m.input.dumpVerdict)); err != nil || !dumped.sameHosts(d) {
		return false, err
	}
	d.Status, d.Links, d.Findings = dumped.Status, dumped.Links, dumped.Findings
	d.recheck = recheckTimes{}
	d.flags, d.lastImport = d.flags&^awaitsFirstSweep|pending, m.catalog.Imports // a running sweep is past its pending domains
	return true, nil
}
