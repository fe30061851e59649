package storage

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"maps"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	namesInEvent    = 100
	namesInIncident = 10
	keepEnded       = 24 * time.Hour
)

// causeRecord counts the domains that have been reported under one cause.
type causeRecord struct {
	Lame    registry.Incident `json:"lame"`
	Overdue registry.Incident `json:"overdue"`
	Drafts  []registry.Event  `json:"drafts,omitempty"` // of a grouping that has not ended, one for each kind
}

func causeName(c registry.Cause) registry.Name {
	return registry.Name(fmt.Sprintf("%s %d %s %t", c.Host, c.Reason, c.Domain, c.Partial))
}

func (c *causeRecord) incidentsOf(told toldCase) []*registry.Incident {
	return []*registry.Incident{&c.Lame, &c.Overdue}[:1+told.overdue()]
}

func (c *causeRecord) join(name registry.Name, told toldCase) {
	for _, incident := range c.incidentsOf(told) {
		if incident.Domains++; len(incident.Sample) < namesInIncident {
			incident.Sample = append(incident.Sample, name)
		}
	}
}

func (c *causeRecord) leave(name registry.Name, told toldCase) {
	for _, incident := range c.incidentsOf(told) {
		incident.Domains--
		incident.Sample = slices.DeleteFunc(incident.Sample, func(n registry.Name) bool { return n == name })
	}
}

// report adds a domain to the event of a kind that is in the making.
func (c *causeRecord) report(kind registry.EventKind, d *registry.Domain) {
	i := slices.IndexFunc(c.Drafts, func(e registry.Event) bool { return e.Kind == kind })
	if i < 0 {
		i, c.Drafts = len(c.Drafts), append(c.Drafts, registry.Event{Kind: kind, Cause: c.Lame.Cause})
	}
	event := &c.Drafts[i]
	if event.Domains++; len(event.Sample) < namesInEvent {
		event.Sample = append(event.Sample, d.Name)
	}
	if d.State == registry.Partial {
		event.Partial++
	}
	if isBad(kind) && (event.Since.IsZero() || d.Since.Before(event.Since)) {
		event.Since = d.Since
	}
}

func isBad(kind registry.EventKind) bool {
	return kind == registry.EventLame || kind == registry.EventOverdue
}

// causeRecords holds every cause. They are few, since small ones share a record.
type causeRecords map[registry.Cause]*causeRecord

func readCauses(tx *bolt.Tx) (causeRecords, error) {
	all := causeRecords{}
	return all, eachInOutbox(tx, causePrefix.key(""), func(_ []byte, c *causeRecord) (bool, error) {
		all[c.Lame.Cause] = c
		return true, nil
	})
}

func (all causeRecords) of(cause registry.Cause) *causeRecord {
	if all[cause] == nil {
		all[cause] = &causeRecord{
			Lame:    registry.Incident{Kind: registry.EventLame, Cause: cause},
			Overdue: registry.Incident{Kind: registry.EventOverdue, Cause: cause},
		}
	}
	return all[cause]
}

// publish turns the drafts into events: by kind, and the largest first.
func (all causeRecords) publish(d *writeTx, now time.Time) error {
	head, err := readHead(d.tx)
	if err != nil {
		return err
	}
	var events []registry.Event
	for c := range maps.Values(all) {
		for _, event := range c.Drafts {
			event.ID, event.At, event.Open = rand.Text(), now, c.Lame.Domains
			events = append(events, event)
		}
		c.Drafts = nil
	}
	slices.SortFunc(events, func(a, b registry.Event) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(b.Domains, a.Domains), cmp.Compare(causeName(a.Cause), causeName(b.Cause)))
	})
	for _, event := range events {
		head.Last++
		if event.Number = head.Last; len(head.Delivered) > 0 {
			err = cmp.Or(err, putJSON(d, outboxBucket, eventKey(event.Number), &event))
		}
	}
	return cmp.Or(err, putJSON(d, outboxBucket, headPrefix.key(""), &head))
}

// write starts and ends the incidents as their counts say, and stores the records.
func (all causeRecords) write(d *writeTx, now time.Time) (err error) {
	for cause, c := range all {
		for _, incident := range []*registry.Incident{&c.Lame, &c.Overdue} {
			switch open := !incident.Started.IsZero() && incident.Ended.IsZero(); {
			case incident.Domains > 0 && !open:
				incident.Started, incident.Ended = now, time.Time{}
			case incident.Domains == 0 && open:
				incident.Ended = now
			}
		}
		if key := causePrefix.key(causeName(cause)); c.Lame.Domains == 0 && c.Drafts == nil && now.Sub(c.Lame.Ended) > keepEnded {
			d.delete(outboxBucket, key)
		} else {
			err = cmp.Or(err, putJSON(d, outboxBucket, key, c))
		}
	}
	return err
}
