package dump

import (
	"cmp"
	"maps"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// candidate is one result's version of a domain's delegation. The result is the domain
// itself, or a network whose reverse zone the domain is. Of several, [byPrecedence]
// chooses one.
type candidate struct {
	Number   int              `json:"n"`
	Span     registry.Span    `json:"s,omitzero"` // of a network
	Resolved []reference      `json:"m,omitempty"`
	DS       []registry.DS    `json:"ds,omitempty"`
	Verdict  *registry.Domain `json:"v,omitempty"`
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

// records returns a domain's delegation from the winning candidate, and its registrar and
// contact from the first candidates that have them.
func (j *joiner) records(domain registry.Name, candidates []*candidate) []registry.Record {
	slices.SortFunc(candidates, byPrecedence)
	sponsor := registry.Record{Kind: registry.RecordSponsor, Owner: domain}
	for _, c := range candidates {
		slices.SortStableFunc(c.Resolved, func(a, b reference) int { return cmp.Compare(a.Order, b.Order) })
		for _, ref := range c.Resolved {
			if ref.Role == registry.RoleTechnical {
				sponsor.Contact = cmp.Or(sponsor.Contact, ref.Referent.Email)
			} else if ref.Role != registry.RoleNameServer {
				sponsor.Registrar = cmp.Or(sponsor.Registrar, ref.Referent.Name)
			}
		}
	}

	records := j.delegation(domain, candidates[0])
	if sponsor.Registrar != "" || sponsor.Contact != "" {
		records = append(records, sponsor)
	}
	return records
}

func (j *joiner) delegation(domain registry.Name, best *candidate) []registry.Record {
	servers := map[registry.Name]registry.Reason{}
	for _, ref := range best.Resolved {
		if ref.Role != registry.RoleNameServer {
			continue
		}
		if ref.Referent.Host == "" {
			// Judged without this server, a healthy domain could look lame.
			if j.unresolved != nil {
				j.unresolved(domain, ref.Handle)
			}
			return []registry.Record{{Kind: registry.RecordListed, Owner: domain}}
		}
		servers[ref.Referent.Host] = cmp.Or(servers[ref.Referent.Host], ref.Lame)
	}
	hosts := slices.Sorted(maps.Keys(servers))
	records := []registry.Record{{Kind: registry.RecordDomain, Owner: domain, Standing: verdictWithLinks(best.Verdict, hosts, servers)}}
	for _, host := range hosts {
		records = append(records, registry.Record{Kind: registry.RecordNS, Owner: domain, Host: host})
	}
	for _, ds := range best.DS {
		records = append(records, registry.Record{Kind: registry.RecordDS, Owner: domain, DS: ds})
	}
	return records
}

// verdictWithLinks completes a verdict with its links. IRIS gives them no times of their
// own, so they take the domain's.
func verdictWithLinks(d *registry.Domain, hosts []registry.Name, lame map[registry.Name]registry.Reason) *registry.Domain {
	if d == nil || len(hosts) == 0 && d.State != registry.Undelegated {
		return nil
	}
	described := d.Links
	d.Links = make([]registry.Link, len(hosts))
	for i, host := range hosts {
		link := &d.Links[i]
		link.Host = host
		k := slices.IndexFunc(described, func(l registry.Link) bool { return l.Host == host })
		switch {
		case lame[host] != 0:
			link.Status = registry.Status{State: registry.Lame, Reason: lame[host], Checked: d.Checked, Since: d.Since}
			if k >= 0 {
				link.Evidence = described[k].Evidence
			}
		case k >= 0 && described[k].State == registry.Unchecked:
			link.Evidence = described[k].Evidence
		case d.State.Resolvable():
			link.Status = registry.Status{State: registry.OK, Checked: d.Checked, LastGood: d.Checked, Since: d.Since}
		}
	}
	return d
}
