package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/lamewatch/lamewatch/internal/source/input"
)

// layout says where a table's values stand.
type layout struct {
	separator     byte
	columns       []column
	header        row     // without cells if there is none
	firstLine     int     // what stands before this line is a title
	relativeNames bool    // a heading says that the column holds domains, so they may lack the origin
	moreNS        bool    // cells after the last column are name servers
	ds            [][]int // the columns of each DS record
	warnings      []string
}

// findLayout works out a layout from the start of a file.
func findLayout(name, head string, options Options) (*layout, error) {
	samples := takeSamples(name, head, options.Separator)
	s, at := findHeader(samples, options.Columns)
	var l *layout
	var err error
	if at >= 0 && s.rows[at].filledCells() > 1 {
		l, err = layoutFromHeader(s, at, options)
	} else {
		// A heading by itself says no more than a title does.
		l, err = layoutFromCells(name, samples, at >= 0, options)
	}
	if err != nil {
		return nil, err
	}
	if len(l.columns) > maxColumns {
		return nil, fmt.Errorf("%s has more than the limit of %d columns", name, maxColumns)
	}
	l.ignoreUnneeded(options.Overlay)
	l.ds, err = l.findDS()
	if err := cmp.Or(err, l.pairAddresses()); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return l, nil
}

// ignoreUnneeded leaves out the columns that are of no use without others.
func (l *layout) ignoreUnneeded(overlay bool) {
	noServers, noContacts := overlay || l.firstColumnOf(roleNS) < 0, l.firstColumnOf(roleContact) < 0
	for i, c := range l.columns {
		ofDelegation := c.role == roleNS || c.role == roleAddress || c.role == roleDS || slices.Contains(dsFieldRoles, c.role)
		if noServers && ofDelegation || noContacts && c.role == roleParty {
			l.columns[i].role = roleIgnore
		}
	}
}

// uses says what each column is used for.
func (l *layout) uses() (uses []input.Column) {
	for i, c := range l.columns {
		uses = append(uses, input.Column{Number: i + 1, Heading: fmt.Sprintf("%.80s", l.header.cell(i)), Role: c.name()})
	}
	return uses
}

// isLike reports whether two columns hold the same.
func (c column) isLike(other column) bool { return c.role == other.role && c.party == other.party }

// columnsLike returns the indexes of the columns that hold the same as one.
func (l *layout) columnsLike(like column) (indexes []int) {
	return slices.DeleteFunc(l.columnsOf(like.role), func(i int) bool { return !l.columns[i].isLike(like) })
}

// columnsOf returns the indexes of the columns that have a role.
func (l *layout) columnsOf(r role) (indexes []int) {
	for i, c := range l.columns {
		if c.role == r {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// firstColumnOf returns the index of the first column that has a role, or -1.
func (l *layout) firstColumnOf(r role) int {
	return slices.IndexFunc(l.columns, func(c column) bool { return c.role == r })
}

// dropEmptyColumns forgets the columns that trailing separators make.
func (l *layout) dropEmptyColumns() {
	for last := len(l.columns) - 1; l.columns[last].role == roleUnknown && l.header.cell(last) == ""; last-- {
		l.columns = l.columns[:last]
	}
}

// describe names a column for a message.
func (l *layout) describe(index int) string {
	if heading := l.header.cell(index); heading != "" {
		return strconv.Itoa(index+1) + " (" + input.Excerpt(heading) + ")"
	}
	return strconv.Itoa(index + 1)
}

// applyMappings gives columns the roles that the user asked for.
func (l *layout) applyMappings(mappings []Mapping) error {
	for _, m := range mappings {
		found := false
		for i := range l.columns {
			if m.matches(i, l.header.cell(i)) {
				l.columns[i], found = m.column, true
			}
		}
		if !found {
			return fmt.Errorf("--column names %q, and there is no such column", m.heading)
		}
	}
	return nil
}

var errUnpaired = errors.New("it is unclear which name server the addresses belong to")

// pairAddresses finds the column of name servers that each column of addresses belongs to.
func (l *layout) pairAddresses() error {
	servers, addresses := l.columnsOf(roleNS), l.columnsOf(roleAddress)
	numbered := func(address int) int {
		return slices.IndexFunc(l.columns, func(c column) bool {
			return c.role == roleNS && c.number != 0 && c.number == l.columns[address].number
		})
	}
	allNumbered := !slices.ContainsFunc(addresses, func(address int) bool { return numbered(address) < 0 })
	for _, address := range addresses {
		switch c := &l.columns[address]; {
		case len(servers) == 1:
			c.serverColumn = servers[0]
		case allNumbered:
			c.serverColumn = numbered(address)
		case addresses[0] > servers[0] && addresses[0] < servers[1]: // each follows its own
			before, _ := slices.BinarySearch(servers, address)
			c.serverColumn = servers[before-1]
		default:
			return fmt.Errorf("column %s: %w (pair them as in --column ns1=%d --column address1=%d, or give --column ignore=%[4]d)",
				l.describe(address), errUnpaired, servers[0]+1, address+1)
		}
	}
	return nil
}
