package table

import (
	"net/netip"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// earlierRows is what a last row without a line end is compared with.
type earlierRows struct {
	domains, hosts input.SeenNames
	lastCells      map[lastCell]bool
	glue           map[glue]bool
	hasShortRow    bool // some had fewer cells than there are columns
	hasUndelegated bool // some had no name server
}

// lastCell is the cell that a row ends in, with the role of its column.
type lastCell struct {
	text string
	role role
}

// glue is one address of one name server.
type glue struct {
	host    registry.Name
	address netip.Addr
}

const maxRemembered = 10_000 // last cells, and addresses

func (t *reader) remember(r *row, domain registry.Name) {
	e := &t.earlier
	e.domains.Add(domain)
	for _, s := range t.servers {
		e.hosts.Add(s.host)
		for _, address := range s.addresses {
			if len(e.glue) < maxRemembered && !e.glue[glue{s.host, address}] {
				e.glue[glue{registry.Name(strings.Clone(string(s.host))), address}] = true
			}
		}
	}
	if cell := t.lastCell(r); len(e.lastCells) < maxRemembered && !e.lastCells[cell] {
		e.lastCells[lastCell{strings.Clone(cell.text), cell.role}] = true // or it would keep its whole line
	}
	e.hasShortRow = e.hasShortRow || len(r.cells) < len(t.layout.columns)
	e.hasUndelegated = e.hasUndelegated || len(t.servers) == 0
}

func (t *reader) lastCell(r *row) lastCell {
	last := len(r.cells) - 1
	if last >= len(t.layout.columns) {
		return lastCell{r.cells[last], roleNS}
	}
	return lastCell{r.cells[last], t.layout.columns[last].role}
}

// checkEnding checks a last row that has no line end. Even a row that seems whole may be
// cut off. So it warns if the last cell decides where queries or mail are sent.
func (t *reader) checkEnding(r *row) error {
	if !t.seemsWhole(r) {
		return input.ErrSeemsCutOff
	}
	cell := t.lastCell(r)
	matters := cell.role == roleNS || cell.role == roleAddress || cell.role == roleContact || cell.role == roleSuffix || cell.role == roleStatus
	if matters && r.lastCellOpen && !isNull(cell.text) && !t.earlier.lastCells[cell] {
		t.sink.WarnNoLineEnd(r.Position)
	}
	return nil
}

// seemsWhole reports whether a last row looks complete beside the earlier rows.
func (t *reader) seemsWhole(r *row) bool {
	cell := t.lastCell(r)
	switch e := &t.earlier; {
	case len(r.cells) < len(t.layout.columns) && !e.hasShortRow:
		return false
	case !r.lastCellOpen:
		return true
	case e.isCutGlue(t.servers, cell.text):
		return false
	case cell.role == roleRegistrar, cell.role == roleSuffix, cell.role == roleStatus, cell.role == roleLanguage, cell.role == roleHolderID:
		return !e.isCutValue(cell)
	case cell.role == roleDomain:
		domain, err := input.ParseFullName(trimApostrophes(cell.text))
		return err != nil || e.domains.SeemsWhole(domain) || domain.Parent() == t.options.Origin
	case cell.role == roleNS && len(t.servers) == 0:
		return e.hasUndelegated
	case cell.role == roleNS:
		s := t.servers[len(t.servers)-1]
		return s.column != len(r.cells)-1 || len(s.addresses) > 0 || e.hosts.SeemsWhole(s.host)
	case cell.role == roleContact:
		emails, _ := parseEmails(cell.text) // a bad one is reported later
		all := strings.Join(emails, " ")
		host, err := input.ParsePlainName(all[strings.LastIndexByte(all, '@')+1:])
		return err != nil || new(input.SeenNames).SeemsWhole(host)
	}
	return true
}

// isCutGlue reports whether a cell ends in the start of an address that an earlier row
// gave the same name server. Wrong glue would make a healthy server look lame.
func (e *earlierRows) isCutGlue(servers []server, cell string) bool {
	for _, s := range servers {
		for _, address := range s.addresses {
			if e.glue[glue{s.host, address}] || !strings.HasSuffix(strings.ToLower(cell), address.String()) {
				continue
			}
			for known := range e.glue {
				if known.host == s.host && strings.HasPrefix(known.address.String(), address.String()) {
					return true
				}
			}
		}
	}
	return false
}

// isCutValue reports whether a cell is new, and the start of the value that an earlier row ends in.
func (e *earlierRows) isCutValue(cell lastCell) bool {
	if cell.text == "" || e.lastCells[cell] {
		return false
	}
	for known := range e.lastCells {
		if known.role == cell.role && strings.HasPrefix(known.text, cell.text) {
			return true
		}
	}
	return false
}
