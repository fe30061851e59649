package storage

import (
	"bytes"
	"context"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/extsort"
)

func (m *merge) mergeDomains(ctx context.Context) error {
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

func (m *merge) mergeDomain(key, stored []byte) (err error) {
	before, after, in := &m.before, &m.after, &m.input
	claims := m.claims[:0]
	if stored == nil {
		*before = domainRecord{Domain: registry.Domain{Name: registry.Name(key), Links: before.Links[:0]}}
	} else if err = before.decode(key, stored); err != nil {
		return err
	} else if claims, err = claimsOf(before); err != nil {
		return err
	}
	if in.exists && !m.from.Dump {
		if !before.Name.Within(m.from.Zone) {
			return refused("%s lies outside the zone %s", before.Name, m.from.Zone)
		}
		in.exists = before.Name != m.from.Zone // the apex is its parent's to delegate
	}
	claims, earlier := m.replaceClaim(claims)
	if m.claims = claims; len(claims) == 0 {
		m.count(earlier, false)
		if stored == nil {
			return nil
		}
		return m.removeDomain(before)
	}

	after.copyFrom(before)
	ruling, zone := m.judge.rule(before.Name, claims)
	glueChanged, err := m.redelegate(before, after, &ruling)
	if err != nil {
		return err
	}
	m.count(earlier, glueChanged)
	after.Zone, after.Registrar, after.Contact, after.claims = zone, ruling.registrar, ruling.contact, encodeClaims(claims, &ruling)
	restored, err := m.restoreVerdicts(key, after)
	switch {
	case err != nil:
	case stored == nil:
		m.addDomain(after)
	case restored:
		m.replaceDomain(before, after)
	default:
		if m.encoded = after.encode(m.encoded, key); !bytes.Equal(m.encoded, stored) {
			m.changeDomain(before, after, m.now)
		}
	}
	return err
}

// replaceClaim swaps the source's earlier claim, which it returns, for the input's.
func (m *merge) replaceClaim(claims []claim) (_ []claim, earlier *claim) {
	if i := slices.IndexFunc(claims, func(c claim) bool { return c.source == m.id }); i >= 0 {
		earlier = new(claims[i])
		claims = slices.Delete(claims, i, i+1)
	}
	if m.input.exists {
		claims = append(claims, m.input.claim)
	}
	return claims, earlier
}

// count adds the input's claim to the import's figures.
func (m *merge) count(earlier *claim, glueChanged bool) {
	now := &m.input.claim
	if !m.input.exists {
		if earlier != nil {
			m.changes.Removed++
		}
		return
	}
	m.changes.Domains++
	m.changes.Links += len(now.hosts)
	for _, host := range now.hosts {
		getOrCreate(m.hosts, host).named = true
	}
	switch {
	case earlier == nil:
		m.changes.Added++
	case !earlier.sameNameServers(now):
		m.changes.Changed++
		m.changes.NameServersChanged++
		if !now.delegates() || now.listed && len(earlier.hosts) > 0 {
			m.undelegated++
		}
	case glueChanged || !earlier.equal(now):
		m.changes.Changed++
	}
}

// redelegate brings a domain in line with a ruling, and drops the verdicts that
// no longer apply. It reports whether the glue of a link changed.
func (m *merge) redelegate(before, d *domainRecord, ruling *claim) (glueChanged bool, err error) {
	d.source = ruling.source
	d.flags.set(fromDump, m.catalog.Sources[d.source].Dump)
	hostsChanged := d.Listed != ruling.listed || !d.Listed && !d.hasHosts(ruling.hosts)
	dsChanged := !ruling.listed && !slices.Equal(d.DS, ruling.ds)
	if d.Listed = ruling.listed; !d.Listed && (hostsChanged || dsChanged) {
		d.Redelegate(ruling.delegation())
	}
	glueChanged, err = m.dropStaleLinks(before, d)
	switch {
	case !ruling.delegates():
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

func (c *claim) delegation() *registry.Delegation {
	servers := make([]registry.NameServer, len(c.hosts))
	for i, host := range c.hosts {
		servers[i].Host = host
	}
	return &registry.Delegation{NameServers: servers, DS: c.ds}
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

// markChanged queues a domain for the next recheck, and voids the verdicts that are
// on their way. Before the first sweep there is no need to queue it.
func (m *merge) markChanged(d *domainRecord) {
	d.lastImport, d.recheck = m.catalog.Imports, recheckTimes{}
	isFresh := m.catalog.Sweep.Number == 0 && neverChecked(&d.Status, d.flags.has(hasHistory))
	d.flags.set(awaitsFirstSweep, isFresh)
	d.flags.set(pending, !isFresh)
}

func neverChecked(s *registry.Status, hasHistory bool) bool {
	return s.State == registry.Unchecked && s.LastGood.IsZero() && !hasHistory
}

// restoreVerdicts gives a domain that was never checked the verdicts that a dump carries,
// if they are about the same name servers.
func (m *merge) restoreVerdicts(key []byte, d *domainRecord) (restored bool, err error) {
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
