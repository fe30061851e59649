package storage

import (
	"cmp"
	"context"
	"net/netip"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	delegationsAtOnce = 1024
	skippedAtOnce     = 16 << 10 // keeps a transaction short where a resumed sweep has little left
)

// phase is a part of a run, in which it hands out some of its domains in name order.
type phase int

const (
	pendingPhase phase = iota // domains that are new or changed
	mainPhase                 // the rest of a full sweep's, or those that a recheck found due
	lamePhase                 // last, because servers ban clients that ask for many zones that they lack
	donePhase
)

// walk offers the domains of one phase that the run still wants, as scan.run does.
func (r *run) walk(tx *bolt.Tx, p phase, after registry.Cursor, work int, take func(key, value []byte) (bool, error)) (registry.Cursor, error) {
	s := scan{table: domainTable, after: after, work: work}
	switch {
	case p == pendingPhase:
		s.clauses = []clause{domainTable.with(tx, pendingTerm)}
	case r.kind == recheckRun && p == mainPhase:
		return r.walkDue(tx, after, take)
	case r.kind == recheckRun:
		return "", nil
	}
	var d domainRecord
	return s.run(tx, func(key, value []byte) (bool, error) {
		header, err := peekDomainHeader(key, value)
		if err != nil || !r.wants(&header) || r.kind == fullSweep && header.sweepPhase() != p {
			return true, err
		}
		if r.kind == recheckRun { // after its first check, a pending domain waits until it is due
			if err := d.decode(key, value); err != nil || !d.recheck.asked.IsZero() {
				return true, err
			}
		}
		return take(key, value)
	})
}

func (h *domainHeader) sweepPhase() phase {
	switch {
	case h.flags.has(sweptLast):
		return lamePhase
	case h.flags.has(pending):
		return pendingPhase
	}
	return mainPhase
}

// walkDue is walk for the domains that a recheck found due when it began.
func (r *run) walkDue(tx *bolt.Tx, after registry.Cursor, take func(key, value []byte) (bool, error)) (registry.Cursor, error) {
	start, _ := slices.BinarySearch(r.due, registry.Name(after)+"\x00")
	domains := newSeeker(tx, domainBucket, nil)
	for _, name := range r.due[start:] {
		key := []byte(name)
		if value := domains.get(key); value != nil {
			header, err := peekDomainHeader(key, value)
			taken := true
			if err == nil && r.wants(&header) {
				taken, err = take(key, value)
			}
			if !taken || err != nil {
				return after, err
			}
		}
		after = registry.Cursor(name)
	}
	return "", nil
}

func (r *run) countLeft(tx *bolt.Tx) (left int, err error) {
	for p := pendingPhase; p < donePhase && err == nil; p++ {
		_, err = r.walk(tx, p, "", unbounded, func(_, _ []byte) (bool, error) { left++; return true, nil })
	}
	return left, err
}

// delegationReader turns a run's domains into delegations.
type delegationReader struct {
	run   run
	phase phase
	after registry.Cursor

	// A host's shutting us out counts if it happened in this sweep or a later one.
	shutOutFrom uint32

	// The glue of an entry cannot go stale: when it changes, the run drops the host's domains.
	hosts    map[registry.Name]*cachedHost
	maxHosts int
	record   domainRecord // scratch
}

// newReader returns the reader for a run. A full sweep decides for itself whether a
// host is dead. Other checks go by the last one that finished, and any since.
func (s *Store) newReader(r run) delegationReader {
	reader := delegationReader{run: r, shutOutFrom: r.number, maxHosts: s.tuning.maxHosts}
	if r.kind != fullSweep {
		reader.shutOutFrom = uint32(max(s.catalog.Load().LastFinished.Number, 1))
	}
	return reader
}

type cachedHost struct {
	name                registry.Name
	zoneGlue, dumpGlue  []netip.Addr
	resolved, shutUsOut bool
}

// Next returns the next page of delegations to check, and an empty one at the end.
func (sweep *Sweep) Next(ctx context.Context) ([]registry.Delegation, error) {
	sweep.reading.Lock()
	defer sweep.reading.Unlock()
	for {
		if err := cmp.Or(ctx.Err(), sweep.queue.check()); err != nil || sweep.reader.phase == donePhase {
			return nil, err
		}
		if page, err := readResult(sweep.store, "read delegations", sweep.reader.next); err != nil || len(page) > 0 {
			return page, err
		}
	}
}

func (r *delegationReader) next(tx *bolt.Tx) (page []registry.Delegation, _ error) {
	if len(r.hosts) >= r.maxHosts {
		r.hosts = nil
	}
	after, err := r.run.walk(tx, r.phase, r.after, skippedAtOnce, func(key, value []byte) (bool, error) {
		if len(page) == delegationsAtOnce {
			return false, nil
		}
		if page == nil {
			page = make([]registry.Delegation, 0, delegationsAtOnce)
		}
		delegation, err := r.delegation(tx, key, value)
		page = append(page, delegation)
		return true, err
	})
	if err != nil {
		return nil, err
	}
	r.after = after
	if after == "" {
		r.phase++
	}
	return page, nil
}

// delegation shares no memory between domains but that of hosts, so that a slow
// domain does not keep its whole page alive.
func (r *delegationReader) delegation(tx *bolt.Tx, key, value []byte) (registry.Delegation, error) {
	d := &r.record
	if err := d.decodeDelegation(key, value); err != nil {
		return registry.Delegation{}, err
	}
	if slices.ContainsFunc(d.Links, mayHaveExpiredGood) {
		if err := d.decode(key, value); err != nil {
			return registry.Delegation{}, err
		}
	}
	servers := make([]registry.NameServer, len(d.Links))
	for i := range d.Links {
		host, err := r.host(tx, d.Links[i].Host)
		if err != nil {
			return registry.Delegation{}, err
		}
		servers[i] = registry.NameServer{
			Host: host.name, WasGood: wasGood(&d.Links[i]), WasLame: d.Links[i].State == registry.Lame,
			Resolved: host.resolved, ShutUsOut: host.shutUsOut,
		}
		switch {
		case d.Listed: // the parent will say
		case d.flags.has(fromDump):
			servers[i].Glue = host.dumpGlue
		default:
			servers[i].Glue = host.zoneGlue
		}
	}
	return registry.Delegation{Name: d.Name, NameServers: servers, DS: d.DS, AskParent: d.Listed}, nil
}

func (r *delegationReader) host(tx *bolt.Tx, name registry.Name) (*cachedHost, error) {
	if host := r.hosts[name]; host != nil {
		return host, nil
	}
	record, err := loadHost(tx, name)
	if err == nil && !record.exists() { // without its glue it could be called lame
		err = damaged("the host %s is not stored", name)
	}
	if err != nil {
		return nil, err
	}
	if r.hosts == nil {
		r.hosts = map[registry.Name]*cachedHost{}
	}
	host := &cachedHost{
		name: record.name, zoneGlue: record.glueFor(false), dumpGlue: record.glueFor(true),
		resolved: len(record.addresses) > 0, shutUsOut: record.shutOut.sweep >= r.shutOutFrom,
	}
	r.hosts[host.name] = host
	return host, nil
}

// Delegation returns what a sweep would check for one domain, and whether the
// domain exists. One without name servers and AskParent has nothing to check.
func (s *Store) Delegation(name registry.Name) (registry.Delegation, bool, error) {
	return lookupIn(s, domainBucket, []byte(name), func(tx *bolt.Tx, key, value []byte) (registry.Delegation, error) {
		reader := s.newReader(run{kind: singleCheck})
		return reader.delegation(tx, key, value)
	})
}
