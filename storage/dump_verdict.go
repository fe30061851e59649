package storage

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/precedence"
)

// A dump's verdict stands in for a check of our own. Until there is one, it is part of what
// its source says: the next dump of that source replaces it, or takes it away.

// encodeDumpedDomain gives a dump's verdict and note the form of a record.
func encodeDumpedDomain(name registry.Name, d *registry.Domain) []byte {
	dumped := domainRecord{Domain: registry.Domain{Status: d.Status, Sweeps: d.Sweeps, Findings: d.Findings, Listed: d.Listed, DS: d.DS}}
	dumped.Links = slices.SortedFunc(slices.Values(d.Links), func(a, b registry.Link) int { return cmp.Compare(a.Host, b.Host) })
	note := dumpNote{labels: d.Labels}
	if name.Within(d.Zone) {
		note.zone = d.Zone
	}
	for address, labels := range d.AddressLabels {
		note.labelAddress(registry.FoldEmail(address), labels)
	}
	dumped.notes = encodeNotes(note)
	return dumped.encode(nil, []byte(name))
}

// takeDumpedDomain brings a domain in line with the input's verdict and note, or their
// absence. It reports whether that is the domain's first verdict, which is no change of one.
func (p *importPlan) takeDumpedDomain(key []byte, d *domainRecord) (first bool, _ error) {
	var dumped domainRecord
	if p.input.dumpVerdict != "" {
		if err := dumped.decode(key, []byte(p.input.dumpVerdict)); err != nil {
			return false, err
		}
	} else if d.notes == "" && d.restoredBy == 0 {
		return false, nil
	}
	d.takeNote(p.id, dumped.notes)

	given := p.input.dumpVerdict != "" && dumped.hasVerdict() && dumped.Listed == d.Listed && (d.Listed || dumped.sameHosts(d))
	ours := d.restoredBy == restorerOf(p.id)
	switch {
	case given && (ours || d.yieldsTo(&dumped)):
		first = d.restoredBy == 0 && d.Checked.IsZero() && !d.flags.has(hasHistory)
		d.restore(&dumped)
		d.restoredBy = restorerOf(p.id)
		if !d.hasNothingToCheck() && !d.flags.has(pending) {
			d.recheck = recheckTimes{}
			d.flags, d.lastImport = d.flags&^awaitsFirstSweep|pending, p.catalog.Imports // a running sweep is past its pending domains
		}
	case ours:
		d.withdraw()
	}
	return first, nil
}

// restorer says which source gave a domain's verdict. It is zero for a verdict of our own.
type restorer uint32

const withdrawn restorer = math.MaxInt32 // its source has taken the verdict away again

func restorerOf(source precedence.SourceID) restorer { return restorer(source) + 1 }

// awaitsOwnVerdict reports whether no check has judged the present delegation.
func (d *domainRecord) awaitsOwnVerdict() bool {
	return d.flags.has(pending|awaitsFirstSweep) || d.hasNothingToCheck()
}

func (d *domainRecord) takeNote(source precedence.SourceID, given dumpNotes) {
	notes := given.decode()
	for i := range notes {
		if d.source == source && notes[i].zone == d.Zone {
			notes[i].zone = ""
		}
	}
	d.notes = d.notes.replace(source, slices.DeleteFunc(notes, func(n dumpNote) bool {
		return n.labels == registry.VerdictLabels{} && n.zone == "" && len(n.addresses) == 0
	})...)
	deciding, _ := d.notes.of(d.source)
	d.Zone = cmp.Or(deciding.zone, d.Zone)
}

// hasVerdict reports whether a dumped domain says more than its delegation does.
func (d *domainRecord) hasVerdict() bool {
	var implied registry.Status
	if d.hasNothingToCheck() {
		implied.State = registry.Undelegated
	}
	return d.Status != implied || len(d.Findings) > 0 || slices.ContainsFunc(d.Links, func(link registry.Link) bool {
		return d.Listed || link.Status != registry.Status{} || len(link.Evidence) > 0
	})
}

// yieldsTo reports whether a domain has no verdict that counts for more than a dump's.
// Format 1 did not mark a dump's verdicts, but no sweep has stored one since.
func (d *domainRecord) yieldsTo(dumped *domainRecord) bool {
	restored := d.restoredBy != 0 || d.lastRun == [runKinds]uint32{} && d.awaitsOwnVerdict()
	return neverChecked(&d.Status, d.flags.has(hasHistory)) || restored && !dumped.Checked.Before(d.Checked)
}

func (d *domainRecord) restore(dumped *domainRecord) {
	if dumped.State == registry.Undelegated {
		dumped.Since = cmp.Or(dumped.Since, d.Since)
	}
	d.Status, d.Sweeps, d.Links, d.Findings = dumped.Status, dumped.Sweeps, dumped.Links, dumped.Findings
	if d.Listed {
		d.DS = dumped.DS
	}
}

func (d *domainRecord) withdraw() {
	if d.hasNothingToCheck() {
		d.Checked, d.LastGood = time.Time{}, time.Time{}
	} else {
		d.Status = registry.Status{}
	}
	d.Sweeps, d.Findings, d.restoredBy = 0, nil, withdrawn
	for i, link := range d.Links {
		d.Links[i] = registry.Link{Host: link.Host}
	}
}

// encodeDumpedHost is encodeDumpedDomain for a host.
func encodeDumpedHost(name registry.Name, h *registry.Host) []byte {
	dumped := hostRecord{status: h.Status, code: h.Code, addresses: sortedAddresses(slices.Clone(h.Addresses))}
	dumped.notes = encodeNotes(dumpNote{labels: registry.VerdictLabels{State: h.Labels}})
	return dumped.encode(nil, []byte(name))
}

// passOnDumpedHost hands mergeHosts the input's verdict on a host, with all the host's notes.
// given is nil if the input has none, which takes away one that the source gave before.
func (p *importPlan) passOnDumpedHost(key, given []byte, stored *hostRecord) error {
	if _, gave := stored.notes.of(p.id); given == nil && !gave {
		return nil
	}
	dumped, err := decodeHost(key, given)
	dumped.notes = stored.notes.replace(p.id, dumped.notes.decode()...)
	getOrCreate(p.hosts, stored.name).dumpVerdict = dumped.encode(nil, key)
	return err
}

// takeDumpedHost is takeDumpedDomain for a host, and writes it.
func (u *updater) takeDumpedHost(stored, dumpVerdict []byte, before, after *hostRecord, at time.Time) error {
	key := []byte(before.name)
	dumped, err := decodeHost(key, dumpVerdict)
	if err != nil {
		return err
	}
	after.notes = dumped.notes
	neverObserved := before.sweep == 0 && before.best.state == registry.Unchecked
	yields := neverObserved || neverChecked(&before.status, before.hasHistory)
	if yields {
		after.status, after.code, after.addresses = dumped.status, dumped.code, dumped.addresses
		if after.domains == 0 {
			after.forgetVerdict()
		}
	}
	switch {
	case bytes.Equal(after.encode(nil, key), stored):
		return nil
	case yields && before.status.State == registry.Unchecked:
		return u.replaceHost(before, after)
	}
	return u.changeHost(before, after, at)
}
