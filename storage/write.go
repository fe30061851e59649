package storage

import (
	"context"
	"errors"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/registry"
)

// writeTx is a write that is being planned: a snapshot to read, and what will change.
// Reads do not see the patch, so a write changes each record at most once.
type writeTx struct {
	*patch
	tx        *bolt.Tx
	catalog   *catalog
	openSweep *run // the full sweep that is under way, or nil

	findingPolicy *registry.FindingPolicy // nil if none was set
}

// errNoChange makes a plan end without a commit and without a failure.
var errNoChange = errors.New("nothing to write")

// write plans a change that is small enough for one transaction, and commits it.
func (s *Store) write(plan func(*writeTx) error) error {
	return s.writeWith(s.newPatch(), plan, s.applyInPlace)
}

// writeInParts calls plan for one small transaction after another, until it has no more
// to do. Other writes can come in between.
func (s *Store) writeInParts(plan func(*writeTx) (more bool, err error)) error {
	for more := true; more; {
		err := s.write(func(w *writeTx) (err error) {
			more, err = plan(w)
			if err == nil && w.len() == 0 {
				return errNoChange
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Store) applyInPlace(p *patch) error { return s.file.update(p.applyTo) }

// writeAny plans a change of any size. Patching in place costs up to two new
// pages an entry, in memory and in the file, so beyond a few per cent of the
// file it is cheaper to write a new one.
func (s *Store) writeAny(ctx context.Context, plan func(*writeTx) error) error {
	const fewest, most = 4, 10_000
	return s.writeWith(s.newPatch(), plan, func(p *patch) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		if p.len() > min(max(int(s.file.size()/int64(s.tuning.patchBytes)), fewest), most) {
			return s.rewrite(ctx, p)
		}
		return s.applyInPlace(p)
	})
}

// writeWith has plan fill an empty patch, commits that, and leaves it empty again.
func (s *Store) writeWith(p *patch, plan func(*writeTx) error, commit func(*patch) error) error {
	if s.options.ReadOnly {
		return errors.New("the database is open for reading only")
	}
	s.writing.Lock()
	defer s.writing.Unlock()
	if err := s.damage.Load(); err != nil {
		return *err
	}
	defer p.reset()
	next, err := s.plan(p, plan)
	if errors.Is(err, errNoChange) {
		return nil
	}
	if err == nil && !s.pagesChecked {
		// A commit frees whatever pages a damaged header names, so it could spread the damage.
		err = s.noteDamage(s.file.checkPages())
		s.pagesChecked = err == nil
	}
	if err == nil {
		err = s.noteDamage(commit(p))
	}
	if err == nil {
		s.catalog.Store(next)
	}
	return err
}

// plan fills a patch, and returns the catalog that goes with it.
func (s *Store) plan(p *patch, plan func(*writeTx) error) (next *catalog, err error) {
	err = s.view(func(tx *bolt.Tx) (err error) {
		next, err = loadCatalog(tx)
		if err != nil {
			return err
		}
		w := &writeTx{p, tx, next, s.openSweep.Load(), s.findingPolicy.Load()}
		if err := plan(w); err != nil {
			return err
		}
		return w.saveCatalog()
	})
	return next, err
}
