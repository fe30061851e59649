package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// dsFieldRoles are those of a DS record that is spread over four columns, in its order.
var dsFieldRoles = []role{roleKeyTag, roleAlgorithm, roleDigestType, roleDigest}

// findDS returns the columns of each DS record: one that holds whole records, or four
// that have the same number.
func (l *layout) findDS() (groups [][]int, err error) {
	for _, i := range l.columnsOf(roleDS) {
		groups = append(groups, []int{i})
	}
	for i, c := range l.columns {
		if !slices.Contains(dsFieldRoles, c.role) {
			continue
		}
		var group []int
		for _, field := range dsFieldRoles {
			group = append(group, slices.IndexFunc(l.columns, func(other column) bool { return other.role == field && other.number == c.number }))
		}
		switch whole := !slices.Contains(group, -1) && slices.Contains(group, i); {
		case !whole && c.certainty == mapped:
			return nil, fmt.Errorf("column %s: a DS record needs one column each for keytag, algorithm, digesttype and digest", l.describe(i))
		case !whole:
			l.columns[i].role = roleIgnore
		case c.role == roleKeyTag:
			groups = append(groups, group)
		}
	}
	return groups, nil
}

func (t *reader) emitDS(domain registry.Name, r *row) (bad error) {
	for _, group := range t.layout.ds {
		var fields []string
		for _, i := range group {
			fields = slices.AppendSeq(fields, items(r.cell(i)))
		}
		set, err := parseDSSet(fields)
		for _, ds := range set {
			if err := t.sink.Emit(registry.Record{Kind: registry.RecordDS, Owner: domain, DS: ds}); err != nil {
				return err
			}
		}
		if err != nil && t.isIncidental(t.layout.columns[group[0]], nil, r) {
			t.sink.Skip(r.WrapError(err))
		} else {
			bad = cmp.Or(bad, err)
		}
	}
	return bad
}

// digestLengths is in hexadecimal digits, by digest type: SHA-1, SHA-256, GOST and SHA-384.
var digestLengths = map[uint8]int{1: 40, 2: 64, 3: 64, 4: 96}

// parseDSSet reads one DS record after another. A digest may hold spaces, and a record
// may begin as in a zone file, so it takes the digest's length to tell where one ends.
func parseDSSet(fields []string) (set []registry.DS, err error) {
	const fieldsPerRecord, longestPrefix = 4, 4 // owner, TTL, class and type
	for len(fields) > 0 {
		isType := func(field string) bool { return strings.EqualFold(field, "DS") }
		fields = fields[1+slices.IndexFunc(fields[:min(len(fields), longestPrefix)], isType):]
		end := min(len(fields), fieldsPerRecord)
		head, err := input.ParseDS(append(slices.Clone(fields[:max(end-1, 0)]), "00"))
		if err != nil {
			return nil, err
		}
		length, digest := digestLengths[head.DigestType], fields[end-1]
		for ; len(digest) < length && end < len(fields); end++ {
			digest += fields[end]
		}
		if length != 0 && len(digest) != length {
			return nil, fmt.Errorf("a digest of type %d has %d digits, not %d", head.DigestType, length, len(digest))
		}
		ds, err := input.ParseDS([]string{fields[0], fields[1], fields[2], digest})
		if err != nil {
			return nil, err
		}
		set, fields = append(set, ds), fields[end:]
	}
	return set, nil
}

func holdsDS(cell string) bool {
	set, _ := parseDSSet(slices.Collect(items(cell)))
	return len(set) > 0
}
