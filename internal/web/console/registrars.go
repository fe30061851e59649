package console

import (
	"net/http"
	"net/url"

	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

func (c *console) registrars(w http.ResponseWriter, r *site.Request) error {
	params := r.Params()
	after, limit := params.Cursor(), params.Limit(pageSize)
	if err := params.Err(); err != nil {
		return err
	}
	page, err := r.Store().Registrars(after, limit)
	if err != nil {
		return err
	}
	return show(c, w, r, "registrars", listingOf(r, page))
}

type registrarPage struct {
	Name      string
	Breakdown breakdown
	Registry  figures // to compare with
	Excerpt   excerpt
}

func (c *console) registrar(w http.ResponseWriter, r *site.Request) error {
	tally, err := r.Registrar()
	if err != nil {
		return err
	}
	query := url.Values{"registrar": {tally.Registrar}}
	page := registrarPage{Name: tally.Registrar, Breakdown: breakDown(tally.Tally, query), Registry: figuresOf(r.Store().Totals().Tally)}
	if page.Breakdown.Lame+page.Breakdown.Partial > 0 {
		query.Set("state", faulty)
		filter := registry.Filter{Registrar: tally.Registrar, States: []registry.State{registry.Lame, registry.Partial}}
		page.Excerpt, err = excerptOf(r, filter, query)
		if err != nil {
			return err
		}
	}
	return show(c, w, r, "registrar", &page)
}
