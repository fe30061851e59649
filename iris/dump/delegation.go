package dump

import (
	"cmp"
	"maps"
	"slices"

	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

// candidate is one result's version of a domain's delegation. The result is the domain
// itself, or a network whose reverse zone the domain is. Of several, [byPrecedence]
// chooses one.
type candidate struct {
	Number   int           `json:"n"`
	Span     registry.Span `json:"s,omitzero"` // of a network
	Resolved []reference   `json:"m,omitempty"`
	DS       []registry.DS `json:"ds,omitempty"`
	Dumped   view.Dumped   `json:"v,omitzero"` // of a domain
	Active   bool          `json:"a,omitzero"` // the domain is said to be in the DNS
}

// domainItem is a candidate, or one of its references that was resolved later.
type domainItem struct {
	Candidate *candidate `json:"c,omitempty"`
	Resolved  *reference `json:"m,omitempty"`
}

// byPrecedence sorts the winning candidate first. A domain wins over a network, a more
// specific network over a wider one, and a later result over an earlier one.
func byPrecedence(a, b *candidate) int {
	return cmp.Or(
		cmp.Compare(min(len(a.Span.First), 1), min(len(b.Span.First), 1)),
		cmp.Compare(b.Span.First, a.Span.First),
		cmp.Compare(a.Span.Last, b.Span.Last),
		cmp.Compare(b.Number, a.Number))
}

// emitDelegations emits the records of one partition's domains, in order of name.
func (j *joiner) emitDelegations(partition int) error {
	byDomain, byNumber := map[string][]*candidate{}, map[int]*candidate{}
	err := j.domains.Drain(partition, func(domain string, item domainItem) error {
		if item.Candidate != nil {
			byDomain[domain], byNumber[item.Candidate.Number] = append(byDomain[domain], item.Candidate), item.Candidate
		} else {
			c := byNumber[item.Resolved.Candidate] // all candidates were queued before any resolved reference
			c.Resolved = append(c.Resolved, *item.Resolved)
		}
		return nil
	})
	if err != nil {
		return err
	}
	for _, domain := range slices.Sorted(maps.Keys(byDomain)) {
		for _, record := range j.records(registry.Name(domain), byDomain[domain]) {
			if err := j.emit(record); err != nil {
				return err
			}
		}
	}
	return nil
}

// records returns a domain's delegation and verdict from the winning candidate, its
// registrar and contact from the first that have them, and the privacy labels of them all.
func (j *joiner) records(domain registry.Name, candidates []*candidate) []registry.Record {
	slices.SortFunc(candidates, byPrecedence)
	for _, c := range candidates {
		slices.SortStableFunc(c.Resolved, func(a, b reference) int { return cmp.Compare(a.Order, b.Order) })
	}
	records := j.delegation(domain, candidates[0])
	standing := records[0].Standing
	if standing == nil {
		return records
	}
	for _, c := range candidates {
		standing.Labels = standing.Labels.With(c.Dumped.Labels)
	}
	sponsor := registry.Record{Kind: registry.RecordSponsor, Owner: domain}
	standing.AddressLabels = addSponsor(&sponsor, candidates)
	if sponsor.Registrar != "" || sponsor.Contact != "" || sponsor.Registration != nil {
		records = append(records, sponsor)
	}
	return records
}

// addSponsor fills in who looks after a domain, and returns the labels of its addresses.
// What an export recorded comes first, since a table may have given it.
func addSponsor(sponsor *registry.Record, candidates []*candidate) map[string]registry.Labels {
	labels := map[string]registry.Labels{}
	if exported := candidates[0].Dumped.Exported; exported != nil {
		data := registry.RegistrationData{Language: exported.Language, Statuses: exported.Statuses}
		for _, c := range exported.Contacts {
			data.Contacts, labels[c.Email] = append(data.Contacts, registry.Contact{Role: c.Role, Email: c.Email, ID: c.ID}), c.Labels
		}
		sponsor.Registrar, sponsor.Contact = exported.Domain.Registrar, data.Email(registry.RoleTechnical)
		if !data.IsZero() {
			sponsor.Registration = &data
		}
	}
	for _, c := range candidates {
		for _, ref := range c.Resolved {
			if ref.Role != registry.RoleTechnical && ref.Role != registry.RoleNameServer {
				sponsor.Registrar = cmp.Or(sponsor.Registrar, ref.Referent.Name)
			}
			if email := ref.Referent.Email; ref.Role == registry.RoleTechnical && email.Value != "" {
				sponsor.Contact = cmp.Or(sponsor.Contact, email.Value)
				if registry.FoldEmail(email.Value) == registry.FoldEmail(sponsor.Contact) {
					labels[sponsor.Contact] = labels[sponsor.Contact].With(email.Labels)
				}
			}
		}
	}
	return labels
}

// delegation returns a domain's records. The first has its verdict, if it is registered.
func (j *joiner) delegation(domain registry.Name, best *candidate) []registry.Record {
	lame, unresolved := map[registry.Name]registry.Reason{}, ""
	for _, ref := range best.Resolved {
		switch {
		case ref.Role != registry.RoleNameServer:
		case ref.Referent.Host == "":
			unresolved = cmp.Or(unresolved, ref.Handle)
		default:
			lame[ref.Referent.Host] = cmp.Or(lame[ref.Referent.Host], ref.Lame)
		}
	}
	hosts := slices.Sorted(maps.Keys(lame))
	elements := cmp.Or(best.Dumped.Domain, &registry.Domain{Name: domain})
	d := &registry.Domain{Name: domain, Status: registry.Status{Checked: elements.Checked, LastGood: elements.LastGood}}
	switch exported := best.Dumped.Exported; {
	case exported != nil && domainAgrees(exported.Domain, elements, hosts, lame):
		d = exported.Domain
	case unresolved != "" || best.Active && len(hosts) == 0:
		// Judged without all its servers, a healthy domain could look lame.
		if unresolved != "" && j.unresolved != nil {
			j.unresolved(domain, unresolved)
		}
		d.Listed = true
	case len(hosts) == 0:
		d.State = registry.Undelegated
	default:
		d = verdictOf(*elements, best.Dumped.Labels, hosts, lame)
	}
	return delegationRecords(d, best.DS)
}

func delegationRecords(d *registry.Domain, signers []registry.DS) []registry.Record {
	if d.Listed {
		return []registry.Record{{Kind: registry.RecordListed, Owner: d.Name, Standing: d}}
	}
	var records []registry.Record
	if !d.Published || d.Zone != "" {
		records = append(records, registry.Record{Kind: registry.RecordDomain, Owner: d.Name, Standing: d})
	}
	if d.Published {
		records = append(records, registry.Record{Kind: registry.RecordPublished, Owner: d.Name})
	}
	for _, link := range d.Links {
		records = append(records, registry.Record{Kind: registry.RecordNS, Owner: d.Name, Host: link.Host})
	}
	for _, ds := range signers {
		records = append(records, registry.Record{Kind: registry.RecordDS, Owner: d.Name, DS: ds})
	}
	return records
}
