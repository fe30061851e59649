package storage

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/lamewatch/lamewatch/registry"
)

// migrations holds, under each earlier format, the step to the next one. A file
// that is opened only for reading is not migrated, so readers must still
// understand every format.
var migrations = [formatVersion]func(*writeTx) error{
	1: func(w *writeTx) error {
		return errors.Join(scheduleLameDomains(w), openCases(w), reindexDomainEntities(w))
	},
}

// migrate brings the file to the present format. Each step writes a new file and
// renames it over the old one, which is untouched until then. So a crash or a full
// disk leaves a whole database of one format or the other.
func (s *Store) migrate() error {
	from, err := readResult(s, "read the format", checkFormat)
	if err != nil {
		return err
	}
	for ; from < formatVersion; from++ {
		plan := func(w *writeTx) error {
			w.put(metaBucket, formatKey, []byte(strconv.Itoa(from+1)))
			return migrations[from](w)
		}
		rewrite := func(p *patch) error { return s.rewrite(context.Background(), p) }
		if err := s.writeWith(s.newPatch(), plan, rewrite); err != nil {
			return fmt.Errorf("upgrade it from format %d to %d: %w", from, from+1, err)
		}
	}
	return nil
}

// scheduleLameDomains gives the domains that have a lame link what format 2 added
// for them: a place at the end of a sweep, and a time for their next recheck.
func scheduleLameDomains(w *writeTx) error {
	u := newUpdater(w)
	var before, after domainRecord
	lame := scan{table: domainTable, clauses: []clause{withLameLink(w.tx)}, work: unbounded}
	_, err := lame.run(w.tx, func(key, value []byte) (bool, error) {
		if err := before.decode(key, value); err != nil {
			return false, err
		}
		after.copyFrom(&before)
		if !after.flags.has(pending) {
			after.recheck.asked = slices.MaxFunc(after.Links, func(a, b registry.Link) int { return a.Checked.Compare(b.Checked) }).Checked
		}
		u.replaceDomain(&before, &after)
		return true, nil
	})
	return err
}
