package table

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

var errNoDomainColumn = errors.New("no header says which column holds the domains (name it with --column domain=HEADER or domain=NUMBER)")

// layoutFromCells works out a table that has no header, or a plain list. Its domains
// are in the first column, unless a mapping says otherwise.
func layoutFromCells(name string, samples []sample, hasHeading bool, options Options) (*layout, error) {
	mappings := options.Columns
	if hasHeading { // the mappings that name it have done their work
		mappings = slices.DeleteFunc(slices.Clone(mappings), func(m Mapping) bool { return m.role == roleDomain && m.position == 0 })
	}
	domains := findDomainColumn(samples, mappings, options.Origin)
	s, isTable := chooseSample(samples, domains)
	first := slices.IndexFunc(s.rows, domains.hasDomain)
	if heading := slices.IndexFunc(s.rows, isLoneHeading); hasHeading && heading >= 0 && !isTable && (first < 0 || heading <= first) {
		first = heading + 1
	}
	switch {
	case len(s.rows) == 0 || first == len(s.rows):
		return nil, fmt.Errorf("%s holds no records", name)
	case first < 0 || first >= maxTitleRows:
		return nil, unrecognizedError(samples, s.rows[0].Position, options.FormatNames)
	}
	data, width := s.data(first), domains.index+1
	for _, r := range data.rows {
		if isTable {
			width = max(width, len(r.cells))
		}
	}
	l := &layout{separator: s.separator, columns: make([]column, width), firstLine: s.rows[first].Line, relativeNames: hasHeading || domains.relative}
	l.columns[domains.index].role = roleDomain
	if err := cmp.Or(data.checkNotRecords(), l.checkTitles(s.rows[:first], len(mappings) > 0)); err != nil {
		return nil, err
	}
	if err := l.applyMappings(mappings); err != nil {
		return nil, s.rows[0].WrapError(err)
	}
	if err := l.inferColumns(data, len(mappings) > 0); err != nil {
		return nil, s.rows[first].WrapError(err)
	}
	return l, nil
}

// domainColumn is where a table without a header has its domains.
type domainColumn struct {
	index    int
	relative bool // they are single labels, which only --column or --origin can identify as domains
}

func findDomainColumn(samples []sample, mappings []Mapping, origin registry.Name) domainColumn {
	for _, m := range mappings {
		if m.role == roleDomain && m.position > 0 {
			c := domainColumn{index: m.position - 1}
			c.relative = !slices.ContainsFunc(samples, func(s sample) bool { return slices.ContainsFunc(s.rows, c.hasDomain) })
			return c
		}
	}
	return domainColumn{relative: origin != "" && beginWithLabels(samples)}
}

// beginWithLabels reports whether most rows are a single label, alone or before name servers.
func beginWithLabels(samples []sample) bool {
	return slices.ContainsFunc(samples, func(s sample) bool {
		s = s.data(0)
		return s.mostly(0, isLabel) && (s.empty(1) || s.mostly(1, holdsHosts))
	})
}

// hasDomain reports whether a row has a domain in this column.
func (c domainColumn) hasDomain(r row) bool {
	name, err := input.ParsePlainName(trimApostrophes(r.cell(c.index)))
	return err == nil && (c.relative || name.Parent() != registry.Root)
}

// checkTitles checks that the rows above the first domain are only titles, and not a
// header or bad rows.
func (l *layout) checkTitles(titles []row, someMapped bool) error {
	for _, title := range titles {
		cell := title.cell(l.firstColumnOf(roleDomain))
		switch {
		case looksMistyped(cell):
			l.firstLine = min(l.firstLine, title.Line)
		case !someMapped && l.separator != space && title.filledCells() > 1:
			return title.WrapError(errNoDomainColumn)
		case !isLoneHeading(title):
			l.warnings = append(l.warnings, fmt.Sprintf("line %d is taken for a title: %s", title.Line, input.Excerpt(title.Text)))
		}
	}
	return nil
}

func isLoneHeading(r row) bool {
	return r.filledCells() <= 2 && columnForHeading(r.Text).role == roleDomain
}

// looksMistyped reports whether a first line is a bad name rather than a title.
func looksMistyped(cell string) bool {
	return strings.Contains(strings.Trim(cell, "."), ".") && !strings.Contains(cell, " ")
}

// chooseSample returns, without its comments, the sample in which most rows have a
// domain and something else. If there is none, the file is a list.
func chooseSample(samples []sample, domains domainColumn) (best sample, isTable bool) {
	best, most := samples[len(samples)-1].data(0), 0
	for _, s := range samples {
		s = s.data(0)
		several, alone := 0, 0
		for _, r := range s.rows {
			if named := domains.hasDomain(r); named && len(r.cells) > 1 {
				several++
			} else if named {
				alone++
			}
		}
		if several > alone && several > most {
			best, most = s, several
		}
	}
	return best, most > 0
}

// unrecognizedError explains a file in which no domains were found where they were expected.
func unrecognizedError(samples []sample, first input.Position, formatNames string) error {
	if input.HasUndecodedBytes(first.Text) {
		return first.WrapError(input.ErrEncoding)
	}
	for _, s := range samples {
		if err := s.checkNotRecords(); err != nil {
			return err
		}
		for _, r := range s.data(0).rows {
			if s.separator != space && slices.ContainsFunc(r.cells, isFullName) {
				return first.WrapError(errNoDomainColumn)
			}
		}
	}
	advice := "if it is a table, give --separator and --column"
	if beginWithLabels(samples) {
		advice = "if its names lack their zone, give --origin"
	}
	return first.WrapError(fmt.Errorf("this is not %s (%s)", formatNames, advice))
}

var serverLabel = regexp.MustCompile(`(?i)^d?ns[-\d]*\.[^.]+\.[^.]`)

// inferColumns gives roles to columns by what they hold.
func (l *layout) inferColumns(data sample, someMapped bool) error {
	var unclear error
	serversMapped := l.firstColumnOf(roleNS) >= 0
	for _, i := range l.columnsOf(roleUnknown) {
		switch c := &l.columns[i]; {
		case data.empty(i):
		case !someMapped && data.sameParents(l.firstColumnOf(roleDomain), i):
			return fmt.Errorf("column %d may hold name servers or more domains (give --column ns=%[1]d, or put each domain on a line)", i+1)
		case l.separator == space && !serversMapped && data.mostly(i, holdsServers):
			c.role = roleNS // spaces cannot leave a cell empty, so an address follows its server anywhere
		case data.mostly(i, holdsAddresses):
			c.role = roleAddress
		case data.mostly(i, holdsEmail) && l.firstColumnOf(roleContact) < 0:
			c.role, c.party = roleContact, registry.RoleTechnical
		case data.mostly(i, holdsDS):
			c.role = roleDS
		case data.mostly(i, holdsHosts) && !serversMapped:
			c.role = roleNS
		case someMapped:
			c.role = roleIgnore
		default:
			c.role = roleIgnore
			unclear = fmt.Errorf("there is no header to say what column %d holds (say so as in --column registrar=%[1]d or --column ignore=%[1]d)", i+1)
			l.warnings = append(l.warnings, "not read: "+unclear.Error())
		}
	}
	if unclear != nil && l.firstColumnOf(roleNS) < 0 {
		return unclear
	}
	if !someMapped && l.firstColumnOf(roleNS) >= 0 && data.mostly(0, serverLabel.MatchString) {
		return errNoDomainColumn
	}
	// Rows further down may have more name servers than any in the sample.
	l.moreNS = !serversMapped && l.firstColumnOf(roleNS) >= 0
	for _, i := range l.columnsOf(roleUnknown) {
		if l.moreNS && i > l.firstColumnOf(roleNS) {
			l.columns[i].role = roleNS
		}
	}
	l.dropEmptyColumns()
	return nil
}
