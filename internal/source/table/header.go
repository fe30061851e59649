package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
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
func layoutFromHeader(s sample, at int, options Options) (*layout, error) {
	l := &layout{separator: s.separator, header: s.rows[at], firstLine: s.rows[at].Line, relativeNames: true}
	data := s.data(at + 1)
	for i, heading := range l.header.cells {
		c := columnForHeading(heading)
		if c.certainty == ambiguous && c.role == roleNS && data.mostly(i, holdsAddresses) {
			c.role = roleAddress // "server", over addresses
		}
		if c.role == roleDomain && partyNamed(heading) != "" && data.mostly(i, holdsEmail) {
			c.role, c.party = roleContact, partyNamed(heading) // "owner"
		}
		l.columns = append(l.columns, c)
	}
	if err := data.checkNotRecords(); err != nil {
		return nil, err
	}
	if err := l.applyMappings(options.Columns); err != nil {
		return nil, l.header.WrapError(err)
	}
	if err := l.findSuffix(data); err != nil {
		return nil, l.header.WrapError(err)
	}
	headed := slices.Clone(l.columns)
	for i, c := range headed {
		if slices.IndexFunc(headed, c.isLike) == i { // once for each kind
			l.dropWeakColumns(c, data)
		}
	}
	if err := cmp.Or(l.checkSingle(data), l.checkUnknown(data, options.Overlay)); err != nil {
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

// dropWeakColumns looks at the columns that hold the same as one. It takes the role away from
// one whose heading is ambiguous and whose cells do not fit, and from one when another has a
// more certain heading.
func (l *layout) dropWeakColumns(like column, data sample) {
	r, candidates := like.role, l.columnsLike(like)
	var most certainty
	for _, i := range candidates {
		c := &l.columns[i]
		// Domains may be single labels, which fit no role, so the only candidate for them is kept.
		fits := data.empty(i) || data.mostly(i, r.fits) || r == roleDomain && (len(candidates) == 1 || l.firstColumnOf(roleSuffix) >= 0 && data.mostly(i, isLabel))
		if c.certainty == ambiguous && !fits {
			*c = column{}
		}
		most = max(most, c.certainty)
	}
	for _, i := range candidates {
		if c := &l.columns[i]; c.certainty < most && !c.isOneOfMany() {
			*c = column{}
		}
	}
}

// isOneOfMany reports whether a column is read beside others of its role.
func (c column) isOneOfMany() bool {
	switch c.role {
	case roleDomain, roleSuffix, roleRegistrar, roleHolderID, roleParty, roleLanguage:
		return false
	case roleNS:
		return c.certainty > ambiguous || c.number != 0
	case roleContact:
		return c.certainty == mapped || c.number != 0 || c.party != registry.RoleTechnical
	}
	return true
}

// checkSingle makes sure that each role that takes one column is left with at most one, or
// with several that say the same.
func (l *layout) checkSingle(data sample) error {
	for i, c := range l.columns {
		if c.role == roleNS || c.isOneOfMany() {
			continue
		}
		first := slices.IndexFunc(l.columns, func(other column) bool { return other.isLike(c) && !other.isOneOfMany() })
		switch {
		case i == first, c.role == roleDomain && data.sameNames(first, i):
		case c.role == roleDomain, c.role == roleRegistrar, c.role == roleContact, c.certainty == mapped:
			return fmt.Errorf("columns %s and %s may both hold the %s (choose as in --column %[3]s=%d)", l.describe(first), l.describe(i), c.role, first+1)
		default:
			l.columns[i].role = roleIgnore
		}
	}
	if l.firstColumnOf(roleDomain) < 0 {
		return errNoDomainColumn
	}
	return nil
}

// checkUnknown looks for what matters under headings that were not recognised. Ignoring
// name servers would turn a table of delegations into a list of domains.
func (l *layout) checkUnknown(data sample, overlay bool) error {
	hasServers := l.firstColumnOf(roleNS) >= 0 && !overlay
	for _, i := range l.columnsOf(roleUnknown) {
		mayHold := func(what string, r role) string {
			return fmt.Sprintf("column %s may hold %s (give --column %s=%d or --column ignore=%[4]d)", l.describe(i), what, r, i+1)
		}
		servers := !overlay && data.mostly(i, holdsHosts) && !data.sameNames(i, l.firstColumnOf(roleDomain))
		switch {
		case servers && !hasServers:
			return errors.New(mayHold("name servers", roleNS))
		case servers:
			l.warnings = append(l.warnings, "not read: "+mayHold("name servers", roleNS))
		case hasServers && data.mostly(i, holdsAddresses):
			l.warnings = append(l.warnings, "not read: "+mayHold("glue", roleAddress))
		case hasServers && data.mostly(i, holdsDS):
			l.warnings = append(l.warnings, "not read: "+mayHold("DS records", roleDS))
		case data.mostly(i, holdsEmail) && (overlay || l.firstColumnOf(roleContact) < 0):
			l.warnings = append(l.warnings, "not read: "+mayHold("contacts", roleContact))
		case hasServers && data.some(i, holdsHold):
			l.warnings = append(l.warnings, "not read: "+mayHold("EPP statuses", roleStatus))
		}
	}
	return nil
}
