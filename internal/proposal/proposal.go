// Package proposal reads a delegation that a person proposes, and says whether it passed
// its check. The check command, the console and the API share it.
package proposal

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// ErrNoName means that an address was given in the place of a host.
var ErrNoName = errors.New("a name server needs a name")

// NameServers gathers hosts and their addresses, each once.
type NameServers []registry.NameServer

// Add takes a host, and any of its addresses.
func (n *NameServers) Add(hostText string, addresses ...string) error {
	if new(config.Address).UnmarshalText([]byte(hostText)) == nil {
		return fmt.Errorf("%s is an address, and %w", hostText, ErrNoName)
	}
	host, err := registry.ParseName(hostText)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(*n, func(s registry.NameServer) bool { return s.Host == host })
	if i < 0 {
		i, *n = len(*n), append(*n, registry.NameServer{Host: host})
	}
	for _, text := range addresses {
		var address config.Address
		if err := address.UnmarshalText([]byte(text)); err != nil {
			return err
		}
		if server := &(*n)[i]; !slices.Contains(server.Glue, address.Addr) {
			server.Glue = append(server.Glue, address.Addr)
		}
	}
	return nil
}

// ParseDS reads "TAG ALGORITHM TYPE DIGEST", or a whole record as signers print it.
func ParseDS(text string) (registry.DS, error) {
	text, _, _ = strings.Cut(text, ";")
	fields := strings.Fields(strings.NewReplacer("(", " ", ")", " ").Replace(text))
	recordType := slices.IndexFunc(fields, func(field string) bool { return strings.EqualFold(field, "DS") || strings.EqualFold(field, "CDS") })
	return input.ParseDS(fields[recordType+1:])
}

// The most that a client of the agent may propose.
const (
	maxHosts     = 13
	maxAddresses = 32
	maxDS        = 8
)

// Admit says why a client of the agent may not have a delegation tested.
func Admit(d *registry.Delegation, zones []registry.Name) error {
	addresses := 0
	for _, server := range d.NameServers {
		addresses += len(server.Glue)
	}
	holds := func(zone registry.Name) bool {
		// A source of names that have nothing in common has the root as its zone.
		return d.Name != zone && d.Name.Within(zone) && (zone != registry.Root || d.Name.Parent() == zone)
	}
	switch {
	case !slices.ContainsFunc(zones, holds):
		return fmt.Errorf("%s is not a name in this registry's zones", d.Name)
	case len(d.NameServers) == 0:
		return errors.New("give at least one name server")
	case len(d.NameServers) > maxHosts:
		return fmt.Errorf("give at most %d name servers", maxHosts)
	case addresses > maxAddresses:
		return fmt.Errorf("give at most %d addresses in all", maxAddresses)
	case len(d.DS) > maxDS:
		return fmt.Errorf("give at most %d DS records", maxDS)
	}
	return nil
}

// Result is what came of a test.
type Result string

// The results.
const (
	Passed       Result = "passed"
	Failed       Result = "failed"
	Inconclusive Result = "inconclusive"
)

// ResultOf judges a domain that was checked with proposed name servers. No registry would
// take one that lacks its glue. A name server without a verdict has not been seen to work.
func ResultOf(d *registry.Domain) Result {
	some := func(state registry.State) bool {
		return slices.ContainsFunc(d.Links, func(l registry.Link) bool { return l.State == state })
	}
	switch {
	case some(registry.Lame), d.HasOutage(), slices.ContainsFunc(d.Findings, func(f registry.Finding) bool { return f.Kind == registry.MissingGlue }):
		return Failed
	case some(registry.Unchecked):
		return Inconclusive
	}
	return Passed
}
