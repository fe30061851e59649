package storage

import (
	"fmt"

	"github.com/lamewatch/lamewatch/registry"
)

// maxNameServers is the most name servers that a domain may have. It also limits
// a domain's DS records and contacts, and a host's addresses.
const maxNameServers = 100

// TrimToLimits lets Commit get past a name that has too many records of a kind, where it would
// return [ErrOverLimit]. The name keeps the first in sorted order, and report is told.
func (imp *Import) TrimToLimits(report func(problem string)) { imp.trimmed = report }

// bounded keeps one item more than the limit allows, which is enough to tell that a list is too long.
func bounded[T any](sorted []T) []T { return sorted[:min(len(sorted), maxNameServers+1)] }

// trim cuts a list to the limit, and reports whether that left anything out.
func trim[T any](sorted *[]T) bool {
	tooLong := len(*sorted) > maxNameServers
	*sorted = (*sorted)[:min(len(*sorted), maxNameServers)]
	return tooLong
}

// limitDomain holds the input's domain to the limits.
func (p *importPlan) limitDomain(name []byte) (err error) {
	in := &p.input
	if trim(&in.Hosts) {
		err = p.overLimit(registry.Name(name), "name servers")
	}
	if trim(&in.DS) && err == nil {
		err = p.overLimit(registry.Name(name), "DS records")
	}
	if trim(&in.Contacts) && in.exists && err == nil {
		err = p.overLimit(registry.Name(name), "contacts")
	}
	return err
}

// overLimit refuses the import, unless it may trim.
func (p *importPlan) overLimit(owner registry.Name, what string) error {
	problem := fmt.Sprintf("%s has more than %d %s", owner, maxNameServers, what)
	if p.imp.trimmed == nil {
		return fmt.Errorf("%w: %s", ErrOverLimit, problem)
	}
	p.imp.trimmed(problem)
	return nil
}
