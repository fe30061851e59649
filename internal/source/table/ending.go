package table

import (
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// earlierRows is what a last row without a line end is compared with.
type earlierRows struct {
	domains, hosts input.SeenNames
	short          bool // some had fewer cells than there are columns
	undelegated    bool // some had no name server
}

func (t *reader) remember(r *row, domain registry.Name) {
	e := &t.earlier
	e.domains.Add(domain)
	for _, s := range t.servers {
		e.hosts.Add(s.host)
	}
	e.short = e.short || len(r.cells) < len(t.layout.columns)
	e.undelegated = e.undelegated || len(t.servers) == 0
}

// seemsWhole judges a row in which the file ends without a line end.
func (t *reader) seemsWhole(r *row) bool {
	last := len(r.cells) - 1
	cell, lastRole := r.cells[last], roleNS
	if last < len(t.layout.columns) {
		lastRole = t.layout.columns[last].role
	}
	switch e := &t.earlier; {
	case len(r.cells) < len(t.layout.columns) && !e.short:
		return false
	case !r.openEnded:
		return true
	case lastRole == roleDomain:
		domain, err := parseFullName(bare(cell))
		return err != nil || e.domains.SeemsWhole(domain) || domain.Parent() == t.options.Origin
	case lastRole == roleNS && len(t.servers) == 0:
		return e.undelegated
	case lastRole == roleNS:
		s := t.servers[len(t.servers)-1]
		return s.column != last || len(s.addresses) > 0 || e.hosts.SeemsWhole(s.host)
	case lastRole == roleContact:
		mailbox, _ := parseMailbox(cell) // a bad one is reported later
		host, err := parseName(mailbox[strings.LastIndexByte(mailbox, '@')+1:])
		return err != nil || new(input.SeenNames).SeemsWhole(host)
	}
	return true
}
