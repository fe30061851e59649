package storage

import (
	"cmp"
	"fmt"

	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

// count adds the input's entry on a domain to the import's figures.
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
	p.countData(earlier, now)
	if p.input.conflict {
		p.data.Conflicts++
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

// countForgotten is count for a domain that outlives its source.
func (p *importPlan) countForgotten(before, after *domainRecord) {
	was, now := before.mergedEntry(), after.mergedEntry()
	p.countData(&was, &now)
	was.Source = now.Source
	if !was.Equal(&now) {
		p.changes.Changed++
	}
	if !was.SameNameServers(&now) {
		p.changes.NameServersChanged++
	}
	if was.Delegates() && !now.Delegates() {
		p.undelegated++
	}
}

func (p *importPlan) countData(earlier, now *precedence.Entry) {
	found, has := &p.data.Found, dataIn(now)
	found.Registrars += has.Registrars
	found.Contacts += has.Contacts
	found.DS += has.DS
	if earlier != nil {
		lost, had := &p.data.Lost, dataIn(earlier)
		lost.Registrars += max(had.Registrars-has.Registrars, 0)
		lost.Contacts += max(had.Contacts-has.Contacts, 0)
		lost.DS += max(had.DS-has.DS, 0)
	}
}

func dataIn(e *precedence.Entry) registry.DataCounts {
	return registry.DataCounts{Registrars: min(len(e.Registrar), 1), Contacts: len(e.Contacts), DS: len(e.DS)}
}

// checkLosses guards against a source that is cut off or otherwise incomplete.
// A domain that is left without name servers counts as lost.
func (p *importPlan) checkLosses() error {
	check := func(lost, had int, emptied bool, what string) error {
		if lost*10 > had && (had >= lossCheckMinimum || emptied) {
			return fmt.Errorf("%w: %d of the %d %s of %s", ErrTooManyRemoved, lost, had, what, p.from.Name())
		}
		return nil
	}
	emptied := p.changes.Domains+p.changes.Entities == 0
	err := cmp.Or(check(p.changes.Removed+p.undelegated, p.previous.Domains, emptied, "domains"),
		check(p.entitiesRemoved, p.previous.Entities, emptied, "entities"))
	if err != nil || !p.from.Overlay {
		return err
	}
	// An overlay that lacks a column keeps its domains, and loses what it is there for.
	lost, had, has := p.data.Lost, p.replaced.Data.Found, p.data.Found
	return cmp.Or(check(lost.Registrars, had.Registrars, emptied || has.Registrars == 0, "registrars"),
		check(lost.Contacts, had.Contacts, emptied || has.Contacts == 0, "contacts"))
}
