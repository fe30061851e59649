package iris

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/view"
	"github.com/lamewatch/lamewatch/registry"
)

// setAuthority chooses the authority in whose name the response is given. A client may
// send the registry's name or a zone's name. It may also send the server's address or host
// name, and then gets the primary authority.
func (x *exchange) setAuthority(asked string) error {
	x.sources = x.store.Sources()
	x.session.NoEntities = !slices.ContainsFunc(x.sources, func(source registry.Imported) bool { return source.Dump })
	name, _ := schema.ParseAuthority(asked)
	x.askedAuthority = name
	within := func(source registry.Imported) bool { return name != "" && name.Within(source.Zone) }
	switch {
	case name != "" && name == x.config.Authority,
		slices.ContainsFunc(x.sources, func(source registry.Imported) bool { return source.Zone == name }):
	case asked == "", isAddress(name), slices.Contains(x.config.HostNames, name):
		name = view.PrimaryAuthority(x.config.Authority, x.sources)
	case slices.Contains(x.authorities(), name):
	case x.session.Refusal != nil:
		return cmp.Or(x.session.Refusal.Cause, fmt.Errorf("list the authorities: %s", x.session.Refusal.Explanation))
	case slices.ContainsFunc(x.sources, within), name != "" && x.config.Authority != "" && name.Within(x.config.Authority):
		// Such as iris.nic.example, or the very domain that the client looks for.
		name = view.PrimaryAuthority(x.config.Authority, x.sources)
	default:
		return fmt.Errorf("%w: %.255q", ErrUnknownAuthority, asked)
	}
	x.authority = name
	x.session.Authority, x.session.AnyAuthority = name, name != x.askedAuthority
	return nil
}

// authorityOf returns the authority in whose name a result and its references are given.
// That is the one asked for, unless there are several with handles of their own.
func (x *exchange) authorityOf(r *view.Result) registry.Name {
	if r.Authority == "" || r.Authority == x.authority || isReferral(r) {
		return x.authority
	}
	if registries, err := x.session.Registries(); err == nil && len(registries) <= 1 {
		return x.authority
	}
	return r.Authority
}

// isAddress accepts any address, since behind NAT the server cannot know its own.
func isAddress(authority registry.Name) bool {
	_, err := netip.ParseAddr(strings.Trim(string(authority), "[]"))
	return err == nil
}

// storedServices returns the service identifications that dumps gave.
func (x *exchange) storedServices() (services []*registry.Entity) {
	for key := range x.session.All(registry.EntityService) {
		if service, found, err := x.session.Entity(key); !x.session.Failed(err) && found {
			services = append(services, service)
		}
	}
	return services
}

func (x *exchange) authorities() []registry.Name {
	return view.Identify(x.config.Authority, x.sources, x.storedServices(), "").Service.Authorities
}
