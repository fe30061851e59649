package storage

import (
	"time"
)

// ledger is the one way in which domains and hosts change. It keeps indexes,
// totals and history in step with them, in the same draft.
type ledger struct {
	*draft
	account

	desk       newsDesk
	terms      termDiff
	key, value []byte // scratch
}

func newLedger(d *draft) *ledger { return &ledger{draft: d, account: newAccount()} }

// changeDomain stores every verdict, and every import's change to a domain that
// stays. Whatever must happen if and only if such a change is stored belongs
// here: all that is put in the draft is committed in one transaction.
func (l *ledger) changeDomain(before, after *domainRecord, at time.Time) {
	l.chronicleDomain(before, after, at)
	l.markNews(before, after, at)
	l.replaceDomain(before, after)
}

// replaceDomain is changeDomain for what is no news.
func (l *ledger) replaceDomain(before, after *domainRecord) {
	moved := !before.sameHosts(after) || before.Zone != after.Zone || before.Registrar != after.Registrar
	if moved || !countAlike(before, after) {
		l.countOut(before, moved)
		l.countIn(after, moved)
	}
	l.terms.before = before.verdictTerms(l.terms.before)
	l.putDomain(after)
}

func (l *ledger) addDomain(d *domainRecord) {
	l.countIn(d, true)
	l.putDomain(d)
}

func (l *ledger) putDomain(d *domainRecord) {
	l.terms.after = d.verdictTerms(l.terms.after)
	l.terms.flush(l.patch, domainIndexBucket, d.Name)
	l.key = append(l.key[:0], d.Name...)
	l.value = d.encode(l.value, l.key)
	l.put(domainBucket, l.key, l.value)
}

func (l *ledger) removeDomain(d *domainRecord) error {
	l.markRemoval(d)
	l.countOut(d, true)
	l.terms.before = d.verdictTerms(l.terms.before)
	l.terms.flush(l.patch, domainIndexBucket, d.Name)
	l.delete(domainBucket, []byte(d.Name))
	return l.eraseTimeline(domainSubject(d.Name), d.flags.has(chronicled))
}

func (l *ledger) countOut(d *domainRecord, moved bool) {
	l.countVerdicts(d, -1)
	if moved {
		l.countHosts(d, -1)
		l.terms.before = d.placeTerms(l.terms.before)
	}
}

func (l *ledger) countIn(d *domainRecord, moved bool) {
	l.countVerdicts(d, 1)
	if moved {
		l.countHosts(d, 1)
		l.terms.after = d.placeTerms(l.terms.after)
	}
}

// changeHost is changeDomain for a host. Either record may be one that does not exist.
func (l *ledger) changeHost(before, after *hostRecord, at time.Time) error {
	if after.exists() {
		l.chronicleHost(before, after, at)
	}
	return l.replaceHost(before, after)
}

func (l *ledger) replaceHost(before, after *hostRecord) error {
	l.terms.before, l.terms.after = before.terms(l.terms.before), after.terms(l.terms.after)
	switch {
	case !before.exists() && after.exists():
		l.terms.after = append(l.terms.after, hashed(providerTerm, after.name.Provider()))
	case before.exists() && !after.exists():
		l.terms.before = append(l.terms.before, hashed(providerTerm, after.name.Provider()))
	}
	l.terms.flush(l.patch, hostIndexBucket, after.name)
	l.rerank(hostLeagues, after.name, before.impact, after.impact)
	bump(l.catalog.Hosts, before.status.State, -min(before.domains, 1))
	bump(l.catalog.Hosts, after.status.State, min(after.domains, 1))
	if !after.exists() {
		l.delete(hostBucket, []byte(after.name))
		return l.eraseTimeline(hostSubject(after.name), before.chronicled)
	}
	l.key = append(l.key[:0], after.name...)
	l.value = after.encode(l.value, l.key)
	l.put(hostBucket, l.key, l.value)
	return nil
}

// postTotals writes what the account holds for zones, registrars and providers.
func (l *ledger) postTotals() error {
	if l.desk.err != nil {
		return l.desk.err
	}
	l.catalog.Fresh += l.fresh
	l.catalog.Idle += l.idle
	for zone, c := range l.zones {
		tally := l.catalog.Zones[zone]
		addTally(&tally, c.tally())
		if l.catalog.Zones[zone] = tally; tally.DomainCount() == 0 {
			delete(l.catalog.Zones, zone)
		}
	}
	if err := l.postProviders(); err != nil {
		return err
	}
	return l.postRegistrars()
}
