package dump

import (
	"cmp"
	"maps"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// claim is what one result says of a domain: the domain's own, or a network's
// whose reverse zone it is.
type claim struct {
	Number  int              `json:"n"`
	Span    registry.Span    `json:"s,omitzero"` // of a network
	Met     []need           `json:"m,omitempty"`
	DS      []registry.DS    `json:"ds,omitempty"`
	Verdict *registry.Domain `json:"v,omitempty"`
}

// piece is a claim, or a need of one that has been met since.
type piece struct {
	Claim *claim `json:"c,omitempty"`
	Met   *need  `json:"m,omitempty"`
}

// byStanding puts the claim that counts first: a domain's own before a network's,
// a more specific network's before a wider one's, and a later before an earlier.
func byStanding(a, b *claim) int {
	return cmp.Or(
		cmp.Compare(min(len(a.Span.First), 1), min(len(b.Span.First), 1)),
		cmp.Compare(b.Span.First, a.Span.First),
		cmp.Compare(a.Span.Last, b.Span.Last),
		cmp.Compare(b.Number, a.Number))
}

func (j *joiner) emitDelegations(partition int) error {
	byDomain, byNumber := map[string][]*claim{}, map[int]*claim{}
	err := j.pieces.drain(partition, func(domain string, p piece) error {
		if p.Claim != nil {
			byDomain[domain], byNumber[p.Claim.Number] = append(byDomain[domain], p.Claim), p.Claim
		} else {
			c := byNumber[p.Met.Claim] // every claim was set aside before any need was met
			c.Met = append(c.Met, *p.Met)
		}
		return nil
	})
	if err != nil {
		return err
	}
	for _, domain := range slices.Sorted(maps.Keys(byDomain)) {
		for _, record := range j.records(registry.Name(domain), byDomain[domain]) {
			if err := j.add(record); err != nil {
				return err
			}
		}
	}
	return nil
}

func (j *joiner) records(domain registry.Name, claims []*claim) []registry.Record {
	slices.SortFunc(claims, byStanding)
	sponsor := registry.Record{Kind: registry.RecordSponsor, Owner: domain}
	for _, c := range claims {
		slices.SortStableFunc(c.Met, func(a, b need) int { return cmp.Compare(a.Order, b.Order) })
		for _, n := range c.Met {
			if n.Role == registry.RoleTechnical {
				sponsor.Contact = cmp.Or(sponsor.Contact, n.Found.Email)
			} else if n.Role != registry.RoleNameServer {
				sponsor.Registrar = cmp.Or(sponsor.Registrar, n.Found.Name)
			}
		}
	}

	records := j.delegation(domain, claims[0])
	if sponsor.Registrar != "" || sponsor.Contact != "" {
		records = append(records, sponsor)
	}
	return records
}

func (j *joiner) delegation(domain registry.Name, best *claim) []registry.Record {
	servers := map[registry.Name]registry.Reason{}
	for _, n := range best.Met {
		if n.Role != registry.RoleNameServer {
			continue
		}
		if n.Found.Host == "" {
			// Judged without this server, a healthy domain could look lame.
			if j.unresolved != nil {
				j.unresolved(domain, n.Handle)
			}
			return []registry.Record{{Kind: registry.RecordListed, Owner: domain}}
		}
		servers[n.Found.Host] = cmp.Or(servers[n.Found.Host], n.Lame)
	}
	hosts := slices.Sorted(maps.Keys(servers))
	records := []registry.Record{{Kind: registry.RecordDomain, Owner: domain, Standing: standing(best.Verdict, hosts, servers)}}
	for _, host := range hosts {
		records = append(records, registry.Record{Kind: registry.RecordNS, Owner: domain, Host: host})
	}
	for _, ds := range best.DS {
		records = append(records, registry.Record{Kind: registry.RecordDS, Owner: domain, DS: ds})
	}
	return records
}

// standing completes a verdict with its links. IRIS gives them no times of their
// own, so they take the domain's.
func standing(d *registry.Domain, hosts []registry.Name, lame map[registry.Name]registry.Reason) *registry.Domain {
	if d == nil || len(hosts) == 0 && d.State != registry.Undelegated {
		return nil
	}
	described := d.Links
	d.Links = make([]registry.Link, len(hosts))
	for i, host := range hosts {
		link := &d.Links[i]
		link.Host = host
		switch {
		case lame[host] != 0:
			link.Status = registry.Status{State: registry.Lame, Reason: lame[host], Checked: d.Checked, Since: d.Since}
			if k := slices.IndexFunc(described, func(l registry.Link) bool { return l.Host == host }); k >= 0 {
				link.Evidence = described[k].Evidence
			}
		case d.State.Resolvable():
			link.Status = registry.Status{State: registry.OK, Checked: d.Checked, LastGood: d.Checked, Since: d.Since}
		}
	}
	return d
}
