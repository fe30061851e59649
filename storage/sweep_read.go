package storage

import (
	"cmp"
	"context"
	"net/netip"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	delegationsAtOnce = 1024
	skippedAtOnce     = 16 << 10 // keeps a transaction short where a resumed sweep has little left
)

// phase is a part of a run. Domains that are new or changed go first.
type phase int

const (
	pendingPhase phase = iota
	mainPhase
	donePhase
)

// walk offers the domains of one phase that the run still wants, as scan.run does.
func (r run) walk(tx *bolt.Tx, p phase, after registry.Cursor, work int, take func(key, value []byte) (bool, error)) (registry.Cursor, error) {
	s := scan{table: domainTable, after: after, work: work}
	if p == pendingPhase {
		s.clauses = []clause{domainTable.with(tx, pendingTerm)}
	} else if r.kind == recheckRun {
		s.clauses = []clause{withLameLink(tx)}
	}
	return s.run(tx, func(key, value []byte) (bool, error) {
		header, err := peekDomainHeader(key, value)
		if err != nil || !r.wants(&header) || header.flags.has(pending) != (p == pendingPhase) {
			return true, err
		}
		return take(key, value)
	})
}

func (r run) countLeft(tx *bolt.Tx) (left int, err error) {
	for p := pendingPhase; p < donePhase && err == nil; p++ {
		_, err = r.walk(tx, p, "", unbounded, func(_, _ []byte) (bool, error) { left++; return true, nil })
	}
	return left, err
}

// reader turns a run's domains into delegations.
type delegationReader struct {
	run   run
	phase phase
	after registry.Cursor

	// An entry cannot go stale: when glue changes, the run drops the host's domains.
	hosts    map[registry.Name]*cachedHost
	maxHosts int
	record   domainRecord // scratch
}

type cachedHost struct {
	name               registry.Name
	zoneGlue, dumpGlue []netip.Addr
}

// Next returns the next page of delegations to check, and an empty one at the end.
func (w *Sweep) Next(ctx context.Context) ([]registry.Delegation, error) {
	w.reading.Lock()
	defer w.reading.Unlock()
	for {
		if err := cmp.Or(ctx.Err(), w.queue.check()); err != nil || w.reader.phase == donePhase {
			return nil, err
		}
		if page, err := fetch(w.store, "read delegations", w.reader.next); err != nil || len(page) > 0 {
			return page, err
		}
	}
}

func (f *delegationReader) next(tx *bolt.Tx) (page []registry.Delegation, _ error) {
	if len(f.hosts) >= f.maxHosts {
		f.hosts = nil
	}
	after, err := f.run.walk(tx, f.phase, f.after, skippedAtOnce, func(key, value []byte) (bool, error) {
		if len(page) == delegationsAtOnce {
			return false, nil
		}
		if page == nil {
			page = make([]registry.Delegation, 0, delegationsAtOnce)
		}
		delegation, err := f.delegation(tx, key, value)
		page = append(page, delegation)
		return true, err
	})
	if err != nil {
		return nil, err
	}
	if f.after = after; after == "" {
		f.phase++
	}
	return page, nil
}

// delegation shares no memory between domains but that of hosts, so that a slow
// domain does not keep its whole page alive.
func (f *delegationReader) delegation(tx *bolt.Tx, key, value []byte) (registry.Delegation, error) {
	d := &f.record
	if err := d.decodeDelegation(key, value); err != nil {
		return registry.Delegation{}, err
	}
	servers := make([]registry.NameServer, len(d.Links))
	for i := range d.Links {
		host, err := f.host(tx, d.Links[i].Host)
		if err != nil {
			return registry.Delegation{}, err
		}
		servers[i] = registry.NameServer{Host: host.name, WasGood: d.Links[i].State == registry.OK}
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

func (f *delegationReader) host(tx *bolt.Tx, name registry.Name) (*cachedHost, error) {
	if host := f.hosts[name]; host != nil {
		return host, nil
	}
	record, err := loadHost(tx, name)
	if err == nil && !record.exists() { // without its glue it could be called lame
		err = damaged("the host %s is not stored", name)
	}
	if err != nil {
		return nil, err
	}
	if f.hosts == nil {
		f.hosts = map[registry.Name]*cachedHost{}
	}
	host := &cachedHost{record.name, record.glueFor(false), record.glueFor(true)}
	f.hosts[host.name] = host
	return host, nil
}

// Delegation returns what a sweep would check for one domain, and whether the
// domain exists. One without name servers and AskParent has nothing to check.
func (s *Store) Delegation(name registry.Name) (registry.Delegation, bool, error) {
	return lookupIn(s, domainBucket, []byte(name), func(tx *bolt.Tx, key, value []byte) (registry.Delegation, error) {
		return new(delegationReader).delegation(tx, key, value)
	})
}
