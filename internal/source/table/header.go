package table

import (
	"cmp"
	"fmt"
	"slices"
)

// findHeader returns the row that looks most like a header, and the sample that
// splits it best. The index is -1 if there is none.
func findHeader(samples []sample, mappings []Mapping) (best sample, at int) {
	at, most := -1, 0
	for _, s := range samples {
		if s.separator == space && at >= 0 && best.rows[at].filledCells() > 1 {
			break // or "Name Server" would count as two headings
		}
		for i := range min(len(s.rows), maxTitleRows) {
			if score := headerScore(&s.rows[i], s.separator, mappings); score > most {
				best, at, most = s, i, score
			}
		}
	}
	return best, at
}

// headerScore grows with the roles that a row names, and then with its cells. It
// is 0 unless the row names the domains' column.
func headerScore(r *row, separator byte, mappings []Mapping) int {
	roles, numberedDomain := map[role]bool{}, false
	for i, heading := range r.cells {
		found := columnForHeading(heading).role
		for _, m := range mappings {
			if m.position == 0 && m.matches(i, heading) {
				found = m.role
			} else if m.role == roleDomain && m.matches(i, heading) {
				numberedDomain = !isFullName(heading)
			}
		}
		roles[found] = true
	}
	// Any title splits at spaces, so there every word must be a heading.
	if separator == space && (roles[roleUnknown] || !roles[roleNS]) && len(r.cells) > 1 {
		return 0
	}
	delete(roles, roleUnknown)
	if !roles[roleDomain] && (!numberedDomain || len(roles) == 0) {
		return 0
	}
	if len(roles) == 1 && slices.ContainsFunc(r.cells, isFullName) {
		return 0 // a row of data, with a registrar called "Domains"
	}
	return len(roles)*maxColumns + len(r.cells)
}

// layoutFromHeader works out a table whose header is the sample's row at an index.
func layoutFromHeader(s sample, at int, mappings []Mapping) (*layout, error) {
	l := &layout{separator: s.separator, header: s.rows[at], firstLine: s.rows[at].Line, relativeNames: true}
	data := s.data(at + 1)
	for i, heading := range l.header.cells {
		c := columnForHeading(heading)
		if c.certainty == ambiguous && c.role == roleNS && data.mostly(i, holdsAddresses) {
			c.role = roleAddress // "server", over addresses
		}
		l.columns = append(l.columns, c)
	}
	if err := data.checkNotRecords(); err != nil {
		return nil, err
	}
	if err := l.applyMappings(mappings); err != nil {
		return nil, l.header.WrapError(err)
	}
	for _, r := range []role{roleDomain, roleNS, roleAddress, roleRegistrar, roleContact} {
		l.dropWeakColumns(r, data)
	}
	if err := cmp.Or(l.checkSingle(roleDomain, data), l.checkSingle(roleRegistrar, data), l.checkSingle(roleContact, data)); err != nil {
		return nil, l.header.WrapError(err)
	}
	if err := l.checkUnknown(data); err != nil {
		return nil, l.header.WrapError(err)
	}
	l.dropEmptyColumns()
	l.moreNS = l.columns[len(l.columns)-1].role == roleNS

	// Sorting a file puts rows above its header.
	for _, r := range slices.Backward(s.rows[:at]) {
		if isFullName(r.cell(l.firstColumnOf(roleDomain))) && r.filledCells() > 1 {
			l.firstLine = r.Line
		}
	}
	return l, nil
}

// dropWeakColumns takes a role away from a column whose heading is ambiguous and whose
// cells do not fit, and from a column when another has a more certain heading.
func (l *layout) dropWeakColumns(r role, data sample) {
	candidates := l.columnsOf(r)
	var most certainty
	for _, i := range candidates {
		c := &l.columns[i]
		// Domains may be single labels, which fit no role, so the only candidate for them is kept.
		if c.certainty == ambiguous && !data.empty(i) && !data.mostly(i, r.fits) && (r != roleDomain || len(candidates) > 1) {
			*c = column{}
		}
		most = max(most, c.certainty)
	}
	for _, i := range candidates {
		c := &l.columns[i]
		oneOfMany := r == roleAddress || r == roleNS && (c.certainty > ambiguous || c.number != 0)
		if c.certainty < most && !oneOfMany {
			*c = column{}
		}
	}
}

// checkSingle makes sure that a role is left with at most one column, or with
// several that say the same.
func (l *layout) checkSingle(r role, data sample) error {
	first := l.firstColumnOf(r)
	for _, i := range l.columnsOf(r) {
		if i != first && (r != roleDomain || !data.sameNames(first, i)) {
			return fmt.Errorf("columns %s and %s may both hold the %s (choose as in --column %[3]s=%d)", l.describe(first), l.describe(i), r, first+1)
		}
	}
	if first < 0 && r == roleDomain {
		return errNoDomainColumn
	}
	return nil
}

// checkUnknown looks for name servers under headings that were not recognised. Ignoring
// them would turn a table of delegations into a list of domains.
func (l *layout) checkUnknown(data sample) error {
	for _, i := range l.columnsOf(roleUnknown) {
		if l.firstColumnOf(roleNS) >= 0 && data.mostly(i, holdsAddresses) {
			l.warnings = append(l.warnings, fmt.Sprintf("not read: column %s may hold glue (give --column address=%d or --column ignore=%[2]d)", l.describe(i), i+1))
		}
		if !data.mostly(i, holdsHosts) || data.sameNames(i, l.firstColumnOf(roleDomain)) {
			continue
		}
		unclear := fmt.Errorf("column %s may hold name servers (give --column ns=%d or --column ignore=%[2]d)", l.describe(i), i+1)
		if l.firstColumnOf(roleNS) < 0 {
			return unclear
		}
		l.warnings = append(l.warnings, "not read: "+unclear.Error())
	}
	return nil
}
