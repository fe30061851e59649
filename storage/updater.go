package storage

import (
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// updater is the one way in which domains and hosts change. It keeps indexes,
// totals and history in step with them, in the same transaction.
type updater struct {
	*writeTx
	counter

	head       *outboxHead // once it has been read
	failure    error       // the first met in reading a case or the outbox
	terms      termDiff
	key, value []byte // scratch
}

func newUpdater(w *writeTx) *updater { return &updater{writeTx: w, counter: newCounter()} }

// changeDomain stores every verdict, and every import's change to a domain that
// stays. Whatever must happen if and only if such a change is stored belongs
// here: all that it writes is committed together.
func (u *updater) changeDomain(before, after *domainRecord, at time.Time) {
	u.addDomainHistory(before, after, at)
	u.markFindings(before, after)
	u.markForEvent(before, after, u.followCase(before, after, at), at)
	u.replaceDomain(before, after)
}

// replaceDomain is changeDomain for a change that gets no history, no case and no event.
func (u *updater) replaceDomain(before, after *domainRecord) {
	moved := !before.sameHosts(after) || before.Zone != after.Zone || before.Registrar != after.Registrar
	if moved || !countsEqual(before, after) {
		u.countOut(before, moved)
		u.countIn(after, moved)
	}
	u.terms.before = before.verdictTerms(u.terms.before)
	u.putDomain(after)
}

func (u *updater) addDomain(d *domainRecord) {
	u.countIn(d, true)
	u.putDomain(d)
}

func (u *updater) putDomain(d *domainRecord) {
	lame := d.hasLameLink()
	if !lame && !d.flags.has(pending) {
		d.recheck = recheckTimes{}
	}
	// A sweep finds each domain by this flag in one of its phases. If it moved before
	// the sweep's own verdict is stored, the domain could be missed or asked twice.
	if u.openSweep == nil || !u.openSweep.wants(&d.domainHeader) {
		d.flags.set(sweptLast, lame)
	}
	u.terms.after = d.verdictTerms(u.terms.after)
	u.terms.flush(u.patch, domainIndexBucket, d.Name)
	u.key = append(u.key[:0], d.Name...)
	u.value = d.encode(u.value, u.key)
	u.put(domainBucket, u.key, u.value)
}

func (u *updater) removeDomain(d *domainRecord, at time.Time) error {
	u.closeCase(d, at)
	u.markRemoval(d)
	u.markFindings(d, &domainRecord{Domain: registry.Domain{Name: d.Name}})
	u.countOut(d, true)
	u.terms.before = d.verdictTerms(u.terms.before)
	u.terms.flush(u.patch, domainIndexBucket, d.Name)
	u.delete(domainBucket, []byte(d.Name))
	return u.deleteTimeline(domainSubject(d.Name), d.flags.has(hasHistory))
}

func (u *updater) countOut(d *domainRecord, moved bool) {
	u.countVerdicts(d, -1)
	if moved {
		u.countHosts(d, -1)
		u.terms.before = d.delegationTerms(u.terms.before)
	}
}

func (u *updater) countIn(d *domainRecord, moved bool) {
	u.countVerdicts(d, 1)
	if moved {
		u.countHosts(d, 1)
		u.terms.after = d.delegationTerms(u.terms.after)
	}
}

// changeHost is changeDomain for a host. Either record may be one that does not exist.
func (u *updater) changeHost(before, after *hostRecord, at time.Time) error {
	if after.exists() {
		u.addHostHistory(before, after, at)
	}
	return u.replaceHost(before, after)
}

func (u *updater) replaceHost(before, after *hostRecord) error {
	u.terms.before, u.terms.after = before.terms(u.terms.before), after.terms(u.terms.after)
	switch {
	case !before.exists() && after.exists():
		u.terms.after = append(u.terms.after, hashed(providerTerm, after.name.Provider()))
	case before.exists() && !after.exists():
		u.terms.before = append(u.terms.before, hashed(providerTerm, after.name.Provider()))
	}
	u.terms.flush(u.patch, hostIndexBucket, after.name)
	u.updateRanks(hostRanks, after.name, before.impact, after.impact)
	addCount(u.catalog.Hosts, before.status.State, -min(before.domains, 1))
	addCount(u.catalog.Hosts, after.status.State, min(after.domains, 1))
	if !after.exists() {
		u.delete(hostBucket, []byte(after.name))
		return u.deleteTimeline(hostSubject(after.name), before.hasHistory)
	}
	u.key = append(u.key[:0], after.name...)
	u.value = after.encode(u.value, u.key)
	u.put(hostBucket, u.key, u.value)
	return nil
}

// writeTotals writes the counts of zones, registrars, providers and unchecked links.
func (u *updater) writeTotals() error {
	if u.failure != nil {
		return u.failure
	}
	u.catalog.AwaitingFirstSweep += u.awaitingFirstSweep
	u.catalog.WithNothingToCheck += u.withNothingToCheck
	for zone, c := range u.zones {
		tally := u.catalog.Zones[zone]
		addTally(&tally, c.tally())
		u.catalog.Zones[zone] = tally
		if tally.DomainCount() == 0 {
			delete(u.catalog.Zones, zone)
		}
	}
	if err := u.writeProviders(); err != nil {
		return err
	}
	if err := u.writeUnchecked(); err != nil {
		return err
	}
	return u.writeRegistrars()
}
