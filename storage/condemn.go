package storage

import "github.com/lamewatch/lamewatch/registry"

// condemnHosts makes lame the hosts that gave no reply in the latest sweep. It
// may be repeated, so a sweep that is killed here can still finish.
func (s *Store) condemnHosts() error {
	const hostsAtOnce = 20_000
	for walk := (scan{table: hostTable, work: hostsAtOnce}); ; {
		err := s.write(func(d *draft) (err error) {
			l := newLedger(d)
			walk.after, err = walk.run(d.tx, func(key, value []byte) (bool, error) { return true, l.condemn(key, value) })
			if err == nil && d.len() == 0 {
				return errNoChange
			}
			return err
		})
		if err != nil || walk.after == "" {
			return err
		}
	}
}

func (l *ledger) condemn(key, value []byte) error {
	sweep := uint32(l.catalog.Sweep.Number)
	before, err := decodeHost(key, value)
	if err != nil || before.sweep != sweep || before.seen.state != registry.Lame {
		return err
	}
	if before.status.State != registry.Lame {
		if missed, err := l.missedLink(before.name, sweep); missed || err != nil {
			return err
		}
	}
	after := before
	after.status.Update(registry.Lame, before.seen.reason, before.seenAt)
	after.code = before.seen.code
	return l.changeHost(&before, &after, before.seenAt)
}

// missedLink reports whether an import kept one of a host's links out of the
// sweep. Many servers are silent for the zones that they lack, so the link that
// was not asked may be the one that would have replied.
func (l *ledger) missedLink(host registry.Name, sweep uint32) (missed bool, err error) {
	clauses := []clause{domainTable.with(l.tx, pendingTerm), domainTable.with(l.tx, hashed(hostTerm, host))}
	var d domainRecord
	_, err = scan{table: domainTable, clauses: clauses, work: unbounded}.run(l.tx, func(key, value []byte) (bool, error) {
		err := d.decodeDelegation(key, value)
		link := d.link(host)
		missed = link != nil && (d.stamps[fullSweep] != sweep || link.State == registry.Unchecked)
		return !missed, err
	})
	return missed, err
}
