package console

import (
	"errors"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

const (
	matchesShown = 10
	zonesTried   = 50 // as endings for a bare label
)

type searchPage struct {
	Prefix  string
	Domains registry.Page[registry.Domain]
	Hosts   registry.Page[registry.Host]
}

// search goes to what the text names, or else lists the names that start with it.
func (c *console) search(w http.ResponseWriter, r *site.Request) error {
	text := strings.TrimSpace(r.URL.Query().Get("q"))
	if text == "" {
		return redirect(w, r, "/")
	}
	path, err := resolve(r, text)
	if err != nil {
		return err
	}
	if path != "" {
		return redirect(w, r, path)
	}

	results, status := view[searchPage]{layoutData: c.layoutData(r)}, http.StatusNotFound
	results.Query = text
	if page := &results.Page; r.May(site.List) {
		var domainErr, hostErr error
		page.Prefix = site.NamePrefix(text)
		page.Domains, domainErr = r.Store().Domains(registry.Filter{Prefix: page.Prefix}, "", matchesShown)
		page.Hosts, hostErr = r.Store().Hosts(registry.HostFilter{Prefix: page.Prefix}, "", matchesShown)
		if err := errors.Join(domainErr, hostErr); err != nil {
			return err
		}
		if len(page.Domains.Items)+len(page.Hosts.Items) > 0 {
			status = http.StatusOK
		}
	}
	return render(c.templates["search"].Lookup("layout"), w, status, results)
}

// resolve returns the path of the page that a text names, or "" if there is none.
func resolve(r *site.Request, text string) (string, error) {
	store := r.Store()
	for _, name := range candidates(text, store.Zones()) {
		if _, found, err := store.Domain(name); found || err != nil {
			return site.Path("/domains", name), err
		}
		if _, found, err := store.Host(name); found || err != nil {
			return site.Path("/hosts", name), err
		}
	}
	if !r.May(site.List) {
		return "", nil
	}
	if address, err := netip.ParseAddr(text); err == nil {
		return link("/hosts", nil, "address", address.String()), nil
	}
	tally, found, err := store.Registrar(text)
	if !found {
		return "", err
	}
	return site.Path("/registrars", tally.Registrar), err
}

// candidates lists the names that a person may mean, the likeliest first. People
// paste URLs and e-mail addresses, and leave out the registry's own ending.
func candidates(text string, zones []registry.Name) (names []registry.Name) {
	if pasted, err := url.Parse(text); err == nil && pasted.Host != "" {
		text = pasted.Hostname()
	}
	name, err := registry.ParseName(text[strings.LastIndexByte(text, '@')+1:])
	if err != nil {
		return nil
	}
	for above := name; above != registry.Root; above = above.Parent() {
		names = append(names, above)
	}
	for _, zone := range zones[:min(len(zones), zonesTried)] {
		names = append(names, name+"."+zone)
	}
	return names
}
