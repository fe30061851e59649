package storage

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// maxVerdictDelay is how much older than the stored verdict a late one can be.
// Beyond that, it is more likely that the clock was set back.
const maxVerdictDelay = time.Hour

// Record stores the verdicts of checks made outside a sweep, in one transaction.
// They make no host lame. A verdict is ignored if its domain is gone, or no
// longer has the name servers and glue that were checked.
func (s *Store) Record(verdicts []registry.Verdict) error {
	batch := make([]*registry.Verdict, len(verdicts))
	for i := range verdicts {
		batch[i] = &verdicts[i]
	}
	err := s.write(func(w *writeTx) error {
		r := recorder{run: run{kind: singleCheck}, maxPages: unbounded}
		_, err := r.record(w, sortVerdicts(batch))
		return err
	})
	if err != nil {
		return fmt.Errorf("store verdicts in %s: %w", s.path, err)
	}
	return nil
}

// recorder turns the verdicts of a run into writes.
type recorder struct {
	run

	maxPages    int           // of domains, that one transaction may change
	expireAfter time.Duration // for a full sweep: see Options

	// bestResults holds the best result that a full sweep has given each host since
	// the import numbered resultsImport. Most links add nothing to it, and then the
	// host's record need not even be read.
	bestResults   map[registry.Name]hostResult
	resultsImport uint32
	maxHosts      int
}

// sortVerdicts puts verdicts in name order, and keeps only the latest on each domain.
func sortVerdicts(verdicts []*registry.Verdict) []*registry.Verdict {
	slices.SortFunc(verdicts, func(a, b *registry.Verdict) int {
		if order := cmp.Compare(a.Domain, b.Domain); order != 0 {
			return order
		}
		return b.Checked.Compare(a.Checked)
	})
	return slices.CompactFunc(verdicts, func(a, b *registry.Verdict) bool { return a.Domain == b.Domain })
}

// recorded says what one transaction did with a list of verdicts.
type recorded struct {
	taken   int // from the front of the list
	stored  int // those of them that were wanted
	changed int // those that took a domain from one verdict to another
}

// record plans the storing of sorted verdicts, as many as maxPages allows.
func (r *recorder) record(w *writeTx, verdicts []*registry.Verdict) (result recorded, err error) {
	if r.bestResults == nil || len(r.bestResults) >= r.maxHosts || r.resultsImport != w.catalog.Imports {
		r.bestResults, r.resultsImport = map[registry.Name]hostResult{}, w.catalog.Imports
	}
	u, domains := newUpdater(w), newSeeker(w.tx, domainBucket, nil)
	pages := pageCounter{pageSize: uintptr(w.tx.DB().Info().PageSize)}
	var before, after domainRecord
	var key []byte
	var latest time.Time
	for _, v := range verdicts {
		if pages.count >= r.maxPages {
			break
		}
		result.taken++
		key = append(key[:0], v.Domain...)
		value := domains.get(key)
		if value == nil {
			continue
		}
		if err := before.decode(key, value); err != nil {
			return result, err
		}
		if wanted, err := r.accepts(u, &before, v); err != nil {
			return result, err
		} else if !wanted {
			continue
		}
		after.copyFrom(&before)
		r.apply(u, &after, v)
		u.reviewFindings(&before, &after)
		u.changeDomain(&before, &after, v.Checked)
		pages.add(value)
		result.stored++
		if before.State != after.State && before.State != registry.Unchecked {
			result.changed++
		}
		latest = v.Checked
	}
	if err := u.writeHosts(r.kind, latest); err != nil {
		return result, err
	}
	return result, u.writeTotals()
}

// pageCounter counts the pages that some values lie in, given in key order. bbolt
// holds each page that a transaction changes in memory, twice over.
type pageCounter struct {
	pageSize, last uintptr
	count          int
}

// add takes a value as bbolt returned it, which is a part of the mapped file.
func (c *pageCounter) add(value []byte) {
	if page := reflect.ValueOf(&value[0]).Pointer() / c.pageSize; page != c.last {
		c.last = page
		c.count++
	}
}

// accepts reports whether a verdict is about the domain as it now is. A run knows
// from the number of the last import; that of a single check has to be compared.
func (r *recorder) accepts(u *updater, d *domainRecord, v *registry.Verdict) (bool, error) {
	if !r.wants(&d.domainHeader) || v.Fetched != nil && !d.Listed {
		return false, nil
	}
	if r.kind != singleCheck || d.Listed {
		return true, nil
	}
	for i := range v.Links {
		link := &v.Links[i]
		if d.link(link.Host) == nil {
			return false, nil
		}
		host, err := loadHost(u.tx, link.Host)
		glue := host.glueFor(d.flags.has(fromDump))
		foreign := func(e registry.Evidence) bool {
			return e.Code.Reason() == registry.UnknownHostName || e.Address.IsValid() && !slices.ContainsFunc(glue, sameAddress(e.Address))
		}
		if err != nil || d.flags.has(pending) && glue != nil && slices.ContainsFunc(link.Evidence, foreign) {
			return false, err
		}
	}
	return len(v.Links) == len(d.Links), nil
}

func (r *recorder) apply(u *updater, d *domainRecord, v *registry.Verdict) {
	if r.kind != singleCheck {
		d.lastRun[r.kind] = r.number
	}
	d.flags.set(awaitsFirstSweep, false)
	was := d.State
	state, _ := v.State()
	age := d.Checked.Unix() - v.Checked.Unix()
	outdated := age > 0 && age <= int64(maxVerdictDelay/time.Second)
	if !outdated {
		d.applyVerdict(normalizeFetched(v))
		d.noteCheck(v.Checked)
	}
	if !outdated && r.kind == fullSweep {
		r.extendStreaks(u, d, v)
	}
	for i := range v.Links {
		r.observeHost(u, d, &v.Links[i], v.Checked)
	}
	if d.State != was {
		d.Sweeps = 0
	}
	if state != registry.Unchecked {
		d.flags.set(pending, false)
		if r.kind == fullSweep && (!outdated || state == d.State) {
			d.Sweeps++
		}
	}
}

// applyVerdict treats other name servers at the parent as an import would, so that
// a holder who has just moved is not overdue for the faults of the old ones.
func (d *domainRecord) applyVerdict(v *registry.Verdict) {
	same := func(l registry.Link, s registry.NameServer) bool { return l.Host == s.Host }
	if v.Fetched != nil && !slices.EqualFunc(d.Links, v.Fetched.NameServers, same) {
		d.Redelegate(v.Fetched)
		d.deriveState()
	}
	d.Apply(v)
}

// observeHost passes on what a link's verdict says of its host.
func (r *recorder) observeHost(u *updater, d *domainRecord, link *registry.LinkVerdict, at time.Time) {
	if r.kind == fullSweep && link.State == registry.Unchecked && wasShutOut(link) && d.link(link.Host) != nil {
		getOrCreate(u.hosts, link.Host).shutOutAt = at
	}
	result := hostResultOf(link)
	remembered := r.kind == fullSweep && !d.Listed // the hosts of listed domains come and go
	if result.state == registry.Unchecked || remembered && !result.beats(r.bestResults[link.Host]) || d.link(link.Host) == nil {
		return
	}
	if remembered {
		r.bestResults[link.Host] = result
	}
	host := getOrCreate(u.hosts, link.Host)
	if result.beats(host.best) {
		host.best, host.bestAt, host.evidence = result, at, link.Evidence
	}
	if link.State == registry.OK && !wasShutOut(link) {
		host.servedAfter = cmp.Or(r.began, wholeSeconds(at))
	}
}

func wasShutOut(link *registry.LinkVerdict) bool {
	return slices.ContainsFunc(link.Evidence, func(e registry.Evidence) bool { return e.Code == registry.CodeShutOut })
}

// normalizeFetched puts what a parent answered in the order and the limits of an import.
func normalizeFetched(v *registry.Verdict) *registry.Verdict {
	if v.Fetched == nil {
		return v
	}
	servers := slices.SortedFunc(slices.Values(v.Fetched.NameServers), func(a, b registry.NameServer) int { return cmp.Compare(a.Host, b.Host) })
	servers = slices.CompactFunc(servers, func(a, b registry.NameServer) bool { return a.Host == b.Host })
	ds := slices.Compact(slices.SortedFunc(slices.Values(v.Fetched.DS), compareDS))
	normalized := *v
	normalized.Fetched = &registry.Delegation{NameServers: servers[:min(len(servers), maxNameServers)], DS: ds[:min(len(ds), maxNameServers)]}
	return &normalized
}
