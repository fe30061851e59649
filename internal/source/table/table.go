// Package table reads delegations and registration data from CSV and TSV exports, and
// domains from plain lists, which are tables of one column.
//
// The layout is worked out from the first rows: from the header if there is one, and
// otherwise from what the cells hold. If it is unclear, the error names the flag with
// which the user can decide.
package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// Read emits the records of a table, and returns its zone. Head is the start of
// the file's text, in whole lines.
func Read(file *input.File, head string, options Options, sink *input.Sink) (registry.Name, error) {
	l, err := findLayout(file.Name, head, options)
	if err != nil {
		return "", err
	}
	for _, note := range l.warnings {
		sink.Warn(file.Name + ": " + note)
	}
	text, err := file.Text()
	if err != nil {
		return "", err
	}
	t := reader{
		layout: l, options: options, sink: sink, isList: l.firstColumnOf(roleNS) < 0,
		domain: l.firstColumnOf(roleDomain), suffix: l.firstColumnOf(roleSuffix), partyColumn: l.firstColumnOf(roleParty),
		statuses: parsedCells[registry.EPPStatuses]{}, languages: parsedCells[string]{},
		earlier: earlierRows{lastCells: map[lastCell]bool{}, glue: map[glue]bool{}},
	}
	r := rowScanner{lines: input.NewLines(file.Name, text), separator: l.separator}
	for r.next() {
		if r.comment && t.domain > 0 && isFullName(r.cell(t.domain)) && !t.warnedOfComment {
			t.warnedOfComment = true
			sink.Warn(fmt.Sprintf("%s: line %d is taken for a comment, as are any like it (if it is a row, quote its first cell): %s", file.Name, r.Line, input.Excerpt(r.Text)))
		}
		// Joined exports repeat their header.
		if r.comment || r.Line < l.firstLine || slices.EqualFunc(r.cells, l.header.cells, strings.EqualFold) {
			continue
		}
		if err := t.read(&r.row); err != nil {
			if err := t.reject(&r.row, err); err != nil {
				return "", err
			}
		}
	}
	switch {
	case r.err != nil:
		return "", r.err
	case !sink.HasDomains && sink.Skipped == 0:
		return "", fmt.Errorf("%s holds no records", file.Name)
	case sink.HasDomains && !t.isList && !t.anyServers:
		return "", fmt.Errorf("%s: no row has a name server (to fetch them from the parent, give --column ignore=%d)", file.Name, l.firstColumnOf(roleNS)+1)
	}
	if options.Origin == "" && t.parent == registry.Root && !t.isList {
		sink.Warn(file.Name + ": its domains are under several top-level domains, so its zone is the root (if one is mistyped, --origin will show which)")
	}
	if t.unknownStatuses != nil {
		sink.Warn(file.Name + ": these are not EPP statuses, and have no effect: " + strings.Join(t.unknownStatuses, ", "))
	}
	sink.Columns = l.uses()
	return cmp.Or(options.Origin, t.parent), nil
}

// reader turns rows into records.
type reader struct {
	layout                      *layout
	options                     Options
	sink                        *input.Sink
	isList                      bool
	domain, suffix, partyColumn int // columns; -1 for none

	parent          registry.Name // of all domains so far
	anyServers      bool
	warnedOfComment bool     // a comment has looked like a row
	servers         []server // of the current row
	earlier         earlierRows
	unknownStatuses []string
	statuses        parsedCells[registry.EPPStatuses]
	languages       parsedCells[string]
}

func (t *reader) read(r *row) error {
	domain, err := t.domainIn(r)
	if err != nil {
		return err
	}
	t.servers, err = t.layout.servers(t.servers[:0], r)
	if err != nil {
		return err
	}
	if err := t.checkHostsAreFull(r, domain); err != nil {
		return err
	}
	if r.noLineEnd && !t.options.AssumeComplete {
		if err := t.checkEnding(r); err != nil {
			return err
		}
	}
	t.remember(r, domain)
	if err := t.emitDelegation(domain); err != nil || domain == t.options.Origin {
		return err
	}
	t.parent = input.CommonAncestor(t.parent, domain.Parent())
	return cmp.Or(t.emitDS(domain, r), t.emitRegistration(domain, r))
}

// domainIn returns a row's domain. A single label may be relative to the origin.
func (t *reader) domainIn(r *row) (registry.Name, error) {
	cell, origin := trimApostrophes(r.cell(t.domain)), t.options.Origin
	if cell == "" {
		return "", errors.New("the row has no domain")
	}
	cell, err := withSuffix(cell, r.cell(t.suffix))
	if err != nil {
		return "", err
	}
	domain, err := input.ParsePlainName(cell)
	if origin != "" && t.layout.relativeNames && !strings.Contains(cell, ".") && domain != origin && (err == nil || isAddress(cell)) {
		domain, err = input.ParseName(cell + "." + strings.TrimSuffix(string(origin), "."))
	}
	switch {
	case err != nil:
		return "", err
	case origin == "" && domain.Parent() == registry.Root:
		return "", fmt.Errorf("%.80q is not a full domain name (if it is the zone's name or relative to it, give --origin)", cell)
	case origin != "" && !domain.Within(origin):
		return "", input.OutsideZone(domain, origin)
	}
	return domain, nil
}

// checkHostsAreFull catches a table that leaves the origin off its hosts as well as
// off its domains, as in "shop,ns1.shop".
func (t *reader) checkHostsAreFull(r *row, domain registry.Name) error {
	label := trimApostrophes(r.cell(t.domain))
	if strings.Contains(label, ".") || domain == t.options.Origin || t.options.Origin == registry.Root {
		return nil
	}
	for _, s := range t.servers {
		if s.host.Within(registry.Name(strings.ToLower(label))) {
			return fmt.Errorf("%s seems relative to the zone, and a name server needs its full name", s.host)
		}
	}
	return nil
}

// emitDelegation emits the current row's name servers and glue. Of the zone's apex it
// emits only the glue.
func (t *reader) emitDelegation(domain registry.Name) error {
	isApex := domain == t.options.Origin
	switch {
	case isApex:
	case t.options.Overlay:
		return t.sink.Emit(registry.Record{Kind: registry.RecordDomain, Owner: domain})
	case t.isList:
		return t.sink.Emit(registry.Record{Kind: registry.RecordListed, Owner: domain})
	case len(t.servers) == 0:
		return t.sink.Emit(registry.Record{Kind: registry.RecordDomain, Owner: domain})
	}
	for _, s := range t.servers {
		if !isApex {
			t.anyServers = true
			if err := t.sink.Emit(registry.Record{Kind: registry.RecordNS, Owner: domain, Host: s.host}); err != nil {
				return err
			}
		}
		for _, address := range s.addresses {
			if err := t.sink.Emit(registry.Record{Kind: registry.RecordAddress, Owner: s.host, Address: address}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *reader) reject(r *row, cause error) error {
	if errors.Is(cause, errUnpaired) {
		return r.WrapError(cause)
	}
	return t.sink.RejectLine(r.Position, cause, r.noLineEnd && !t.options.AssumeComplete)
}
