package dump

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

// joiner turns results into records. Entities pass straight through. Delegations
// wait for the end of the dump, when their references can be resolved.
type joiner struct {
	add     func(registry.Record) error
	scratch *scratch

	definitions spool[definition]   // by identifier
	needs       spool[need]         // by identifier
	pieces      spool[piece]        // by domain
	addresses   spool[[]netip.Addr] // by host

	zones      map[registry.Name]bool // the parents of the dump's domains
	claims     int
	unresolved func(domain registry.Name, handle string) // may be nil
}

// definition is what a reference to a host or a party resolves to.
type definition struct {
	Host  registry.Name `json:"h,omitzero"`
	Name  string        `json:"n,omitzero"` // set only if it is public
	Email string        `json:"e,omitzero"`

	Authority registry.Name `json:"a,omitzero"`
}

// need is one reference of a claim.
type need struct {
	Domain registry.Name   `json:"d,omitzero"`
	Claim  int             `json:"c"`
	Order  int             `json:"o"`
	Role   registry.Role   `json:"r"`
	Lame   registry.Reason `json:"l,omitzero"`
	Found  definition      `json:"f,omitzero"`
	Handle string          `json:"h,omitzero"` // as a reference to a name server gives it

	// Authority is set if the reference names another than that of the result
	// around it. The dump may speak for that one too.
	Authority string `json:"a,omitzero"`
}

func newJoiner(options Options, add func(registry.Record) error) *joiner {
	j := &joiner{add: add, unresolved: options.Unresolved, scratch: &scratch{dir: options.TempDir}, zones: map[registry.Name]bool{}}
	j.definitions.scratch, j.needs.scratch, j.pieces.scratch, j.addresses.scratch = j.scratch, j.scratch, j.scratch, j.scratch
	return j
}

func (j *joiner) close() { j.scratch.close() }

func (j *joiner) take(r *view.Result) error {
	var err error
	switch r.Key.Kind {
	case registry.EntityDomain:
		err = j.takeDomain(r)
	case registry.EntityNetwork:
		err = j.takeNetwork(r)
	case registry.EntityHost:
		err = j.takeHost(r)
	case registry.EntityContact, registry.EntityOrganization, registry.EntityAuthority:
		err = j.define(r, partyDefinition(r))
	default:
	}
	if err != nil {
		return err
	}
	return j.add(registry.Record{Kind: registry.RecordEntity, Entity: &r.Entity})
}

func (j *joiner) takeDomain(r *view.Result) error {
	j.zones[r.DNSName.Parent()] = true
	var c claim
	if verdict := r.TakeDomainVerdict(); !verdict.Checked.IsZero() || len(r.LameServers) > 0 {
		c.Verdict = &verdict
	}
	// A domain that is not in the DNS has no delegation that could be lame.
	delegated := !r.SaidInactive()
	if delegated {
		for _, signer := range r.Registration.Signers {
			c.DS = append(c.DS, signer.DS)
		}
	}
	return j.claim(r.DNSName, c, r, func(role registry.Role) bool {
		return role == registry.RoleNameServer && delegated || role == registry.RoleRegistrar || role == registry.RoleTechnical
	})
}

func (j *joiner) takeNetwork(r *view.Result) error {
	if len(r.Network.NameServers) == 0 {
		return nil
	}
	c := claim{Span: r.Network.Span()}
	for _, host := range r.Network.NameServers {
		c.Met = append(c.Met, need{Role: registry.RoleNameServer, Found: definition{Host: host}})
	}
	for _, zone := range r.Network.ReverseZones() {
		err := j.claim(zone, c, r, func(role registry.Role) bool {
			return role == registry.RoleOrganization || role == registry.RoleTechnical
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// claim sets aside a claim to a domain, and those of a result's references that it needs.
func (j *joiner) claim(domain registry.Name, c claim, r *view.Result, needed func(registry.Role) bool) error {
	j.claims++
	c.Number, c.Met = j.claims, slices.Clone(c.Met)
	for i := range r.References {
		ref := &r.References[i]
		if !needed(ref.Role) {
			continue
		}
		n := need{Claim: c.Number, Order: i, Role: ref.Role}
		if ref.Role == registry.RoleNameServer {
			n.Lame = r.Lame(ref.Identifier)
			n.Found.Host, _ = view.HostName(ref)
		} else if ref.Role != registry.RoleTechnical {
			n.Found.Name = ref.Name // until something better turns up
		}
		if n.Found.Host != "" {
			c.Met = append(c.Met, n)
			continue
		}
		n.Domain, n.Authority = domain, ref.Authority
		if ref.Role == registry.RoleNameServer {
			n.Handle = ref.Name
		}
		if err := j.needs.add(ref.Identifier.Term().Value, n); err != nil {
			return err
		}
	}
	return j.pieces.add(string(domain), piece{Claim: &c})
}

func (j *joiner) takeHost(r *view.Result) error {
	if verdict := r.TakeHostVerdict(); verdict != nil {
		if err := j.add(registry.Record{Kind: registry.RecordHost, Owner: r.DNSName, HostStanding: verdict}); err != nil {
			return err
		}
	}
	if len(r.Addresses) > 0 {
		if err := j.addresses.add(string(r.DNSName), r.Addresses); err != nil {
			return err
		}
	}
	return j.define(r, definition{Host: r.DNSName})
}

func partyDefinition(r *view.Result) (d definition) {
	if name := r.Party.Name; r.Key.Kind != registry.EntityContact && name.Labels == (registry.Labels{}) {
		d.Name = name.Value
	}
	for _, email := range r.Party.Emails {
		d.Email = cmp.Or(d.Email, email.Value)
	}
	return d
}

func (j *joiner) define(r *view.Result, d definition) error {
	d.Authority = r.Authority
	for _, id := range r.Identifiers() {
		if err := j.definitions.add(id.Term().Value, d); err != nil {
			return err
		}
	}
	return nil
}

func (j *joiner) finish(authorities []registry.Name) error {
	for _, authority := range authorities {
		j.zones[authority] = true
	}
	for _, stage := range []func(partition int) error{j.resolve, j.emitDelegations, j.emitGlue} {
		for partition := range partitions {
			if err := stage(partition); err != nil {
				return err
			}
		}
	}
	return nil
}

func (j *joiner) resolve(partition int) error {
	defined := map[string]definition{}
	err := j.definitions.drain(partition, func(id string, d definition) error {
		// Of two hosts with one handle, the server takes the first by name too.
		if earlier := defined[id].Host; earlier == "" || d.Host != "" && d.Host < earlier {
			defined[id] = d
		}
		return nil
	})
	if err != nil {
		return err
	}
	return j.needs.drain(partition, func(id string, n need) error {
		domain, found := n.Domain, defined[id]
		if n.Authority != "" {
			if named, err := schema.ParseAuthority(n.Authority); err != nil || named != found.Authority {
				found = definition{} // another server's entity, which only shares a handle with ours
			}
		}
		found.Name, found.Authority = cmp.Or(found.Name, n.Found.Name), ""
		n.Domain, n.Authority, n.Found = "", "", found
		return j.pieces.add(string(domain), piece{Met: &n})
	})
}

// emitGlue passes on only addresses that the registry's zones could hold. Resolvers
// never see the others, so a stale one must not make a healthy server look lame.
func (j *joiner) emitGlue(partition int) error {
	return j.addresses.drain(partition, func(key string, addresses []netip.Addr) error {
		host := registry.Name(key)
		for zone := host.Parent(); !j.zones[zone]; zone = zone.Parent() {
			if zone == registry.Root {
				return nil
			}
		}
		for _, address := range addresses {
			if err := j.add(registry.Record{Kind: registry.RecordAddress, Owner: host, Address: address}); err != nil {
				return err
			}
		}
		return nil
	})
}
