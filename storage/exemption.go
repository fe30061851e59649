package storage

import (
	"bytes"
	"fmt"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/registry"
)

func exemptionKey(of cases.Subject) []byte { return []byte(string(of.Scope) + " " + string(of.Name)) }

func decodeExemption(key, value []byte) (cases.Exemption, error) {
	return unsealJSON[cases.Exemption]("exemption", key, value)
}

func checkExemption(key, value []byte) error {
	_, err := decodeExemption(key, value)
	return err
}

// AddExemption stores an exemption, in place of any other of the same subject.
func (s *Store) AddExemption(e *cases.Exemption) error {
	err := s.write(func(w *writeTx) error { return putJSON(w, exemptionBucket, exemptionKey(e.Subject), e) })
	if err != nil {
		return fmt.Errorf("store an exemption in %s: %w", s.path, err)
	}
	return nil
}

// RemoveExemption removes the exemption of a subject, and reports whether there was one.
func (s *Store) RemoveExemption(of cases.Subject) (found bool, err error) {
	err = s.write(func(w *writeTx) error {
		found = exemptionBucket.in(w.tx).Get(exemptionKey(of)) != nil
		if !found {
			return errNoChange
		}
		w.delete(exemptionBucket, exemptionKey(of))
		return nil
	})
	if err != nil {
		return false, fmt.Errorf("remove an exemption from %s: %w", s.path, err)
	}
	return found, nil
}

// Exemptions lists the exemptions by scope and name. Expired ones are kept as long as history is.
func (s *Store) Exemptions(after registry.Cursor, limit int) (registry.Page[cases.Exemption], error) {
	from, err := resumeAt(nil, after)
	if err != nil {
		return registry.Page[cases.Exemption]{}, err
	}
	return readResult(s, "list exemptions", func(tx *bolt.Tx) (page registry.Page[cases.Exemption], err error) {
		err = each(tx, exemptionBucket, from, func(key, value []byte) (bool, error) {
			if len(page.Items) == pageLimit(limit) {
				page.Next = keyCursor(exemptionKey(page.Items[len(page.Items)-1].Subject))
				return false, nil
			}
			e, err := decodeExemption(key, value)
			page.Items = append(page.Items, e)
			return true, err
		})
		return page, err
	})
}

// exemptionsOf returns those that may cover a domain.
func exemptionsOf(tx *bolt.Tx, d *registry.Domain) (list []cases.Exemption, _ error) {
	cursor := exemptionBucket.cursor(tx)
	if first, _ := cursor.Seek(nil); first == nil {
		return nil, nil
	}
	for _, subject := range cases.SubjectsOf(d) {
		wanted := exemptionKey(subject)
		if key, value := cursor.Seek(wanted); bytes.Equal(key, wanted) {
			e, err := decodeExemption(key, value)
			if err != nil {
				return nil, err
			}
			list = append(list, e)
		}
	}
	return list, nil
}

func (w *writeTx) pruneExemptions(before time.Time) error {
	return each(w.tx, exemptionBucket, nil, func(key, value []byte) (bool, error) {
		e, err := decodeExemption(key, value)
		if e.Expired(before) {
			w.delete(exemptionBucket, key)
		}
		return true, err
	})
}
