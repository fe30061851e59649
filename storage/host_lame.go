package storage

import "github.com/lamewatch/lamewatch/registry"

// markLameHosts makes lame the hosts that gave no reply in the latest sweep. It
// may be repeated, so a sweep that is killed here can still finish.
func (s *Store) markLameHosts() error {
	const hostsAtOnce = 20_000
	hosts := scan{table: hostTable, work: hostsAtOnce}
	return s.writeInParts(func(w *writeTx) (more bool, err error) {
		u := newUpdater(w)
		hosts.after, err = hosts.run(w.tx, func(key, value []byte) (bool, error) { return true, u.markHostLame(key, value) })
		return hosts.after != "", err
	})
}

func (u *updater) markHostLame(key, value []byte) error {
	sweep := uint32(u.catalog.Sweep.Number)
	before, err := decodeHost(key, value)
	if err != nil || before.sweep != sweep || before.best.state != registry.Lame {
		return err
	}
	if before.status.State != registry.Lame {
		if missed, err := u.missedLink(before.name, sweep); missed || err != nil {
			return err
		}
	}
	after := before
	after.status.Update(registry.Lame, before.best.reason, before.bestAt)
	after.code = before.best.code
	return u.changeHost(&before, &after, before.bestAt)
}

// missedLink reports whether an import kept one of a host's links out of the
// sweep. Many servers are silent for the zones that they lack, so the link that
// was not asked may be the one that would have replied.
func (u *updater) missedLink(host registry.Name, sweep uint32) (missed bool, err error) {
	clauses := []clause{domainTable.with(u.tx, pendingTerm), domainTable.with(u.tx, hashed(hostTerm, host))}
	var d domainRecord
	_, err = scan{table: domainTable, clauses: clauses, work: unbounded}.run(u.tx, func(key, value []byte) (bool, error) {
		err := d.decodeDelegation(key, value)
		link := d.link(host)
		missed = link != nil && (d.lastRun[fullSweep] != sweep || link.State == registry.Unchecked)
		return !missed, err
	})
	return missed, err
}
