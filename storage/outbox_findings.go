package storage

import (
	"cmp"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage/internal/alerting"
)

// markFindings marks a domain whose urgent findings are not those that were reported.
// They are grouped by kind and not by host, so they need not wait for a whole sweep.
func (u *updater) markFindings(before, after *domainRecord) {
	urgent := after.UrgentKinds()
	if urgent|before.UrgentKinds() == 0 {
		return
	}
	reported, err := readOutbox[alerting.ReportedFindings](u.tx, reportedFindingsPrefix.key(after.Name))
	u.failure = cmp.Or(u.failure, err)
	// What was reported must end even if nobody listens now.
	if reported.Kinds() != urgent && (reported != nil || u.policy() != nil) {
		u.put(outboxBucket, recoveryMarkPrefix.key(after.Name), nil)
	}
}

// processFindings is processMark for a domain's urgent findings.
func (p *eventPass) processFindings(w *writeTx, open cases.Open) (err error) {
	d, key := &open.Domain, reportedFindingsPrefix.key(open.Domain.Name)
	if !open.IsOpen() && d.UrgentKinds() != 0 {
		open.Opened = p.now // so that no earlier acknowledgement covers it
		open.Exemptions, err = exemptionsOf(w.tx, d)
	}
	reported, readErr := readOutbox[alerting.ReportedFindings](w.tx, key)
	if err != nil || readErr != nil {
		return cmp.Or(err, readErr)
	}
	next := p.grouper.AddFindings(d, reported, open.Exemption(p.grouper.Policy.ExemptStatuses, p.now) != nil)
	switch {
	case next.Kinds() == reported.Kinds():
	case next == nil:
		w.delete(outboxBucket, key)
	default:
		return putJSON(w, outboxBucket, key, &next)
	}
	return nil
}

func (v *verifier) checkReportedFindings(key, value []byte) error {
	reported, err := decodeOutbox[alerting.ReportedFindings](key, value)
	for _, cause := range reported {
		v.expectCounts(outboxBucket, registry.Name(alerting.Key(cause)), 1, 1, 0)
	}
	return err
}
