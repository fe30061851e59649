package console

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

// excerptRows is how many domains the page of a host or a registrar shows.
const excerptRows = 15

type hostList struct {
	listing[registry.Host]
	Count  int
	States []option
}

func (c *console) hosts(w http.ResponseWriter, r *site.Request) error {
	params := r.Params()
	query, after, limit := params.HostQuery(), params.Cursor(), params.Limit(pageSize)
	if err := params.Err(); err != nil {
		return err
	}
	page, err := query.Page(r.Store(), after, limit)
	if err != nil {
		return err
	}
	list := hostList{listing: listingOf(r, page), Count: r.Store().Totals().HostCount()}
	list.States = menu(strings.Join(list.Filter["state"], ","), stateOptions(registry.Lame, registry.OK, registry.Unchecked)...)
	return show(c, w, r, "hosts", &list)
}

type hostPage struct {
	*registry.Host
	Timeline  timeline
	Excerpt   excerpt
	Unchecked *registry.UncheckedStreak // of one of its links that stay unchecked
}

func (c *console) host(w http.ResponseWriter, r *site.Request) error {
	host, err := r.NameServer()
	if err != nil {
		return err
	}
	changes, err := r.Store().HostHistory(host.Name, timelineChanges+1)
	if err != nil {
		return err
	}
	page := hostPage{Host: &host, Timeline: timelineOf(changes)}
	if r.May(site.List) {
		filter, query := registry.Filter{Host: host.Name}, url.Values{"host": {string(host.Name)}}
		if host.LameLinks > 0 {
			filter.LameLink, query["lame_link"] = true, []string{"true"}
		}
		page.Excerpt, err = excerptOf(r, filter, query)
		if err != nil {
			return err
		}
		page.Unchecked, err = uncheckedExample(r, &host)
		if err != nil {
			return err
		}
	}
	return show(c, w, r, "host", page)
}

func uncheckedExample(r *site.Request, host *registry.Host) (*registry.UncheckedStreak, error) {
	if host.UncheckedLinks == 0 {
		return nil, nil
	}
	page, err := r.Store().Domains(registry.Filter{Host: host.Name, Unchecked: true}, "", 1)
	for _, d := range page.Items {
		for _, link := range d.Links {
			if link.Host == host.Name {
				return link.Unchecked, nil
			}
		}
	}
	return nil, err
}

// excerpt is the head of a list of domains, with links to the whole.
type excerpt struct {
	Items     []registry.Domain
	More, CSV string
}

// excerptOf takes the filter twice: for the store, and as the list's parameters.
func excerptOf(r *site.Request, filter registry.Filter, query url.Values) (excerpt, error) {
	page, err := r.Store().Domains(filter, "", excerptRows)
	e := excerpt{Items: page.Items, CSV: "/domains.csv?" + query.Encode()}
	if page.Next != "" {
		e.More = "/domains?" + query.Encode()
	}
	return e, err
}
