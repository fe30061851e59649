package console

import (
	"net/http"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

// faulty selects, as the parameter "state", the domains that have a lame link.
const faulty = "lame,partial"

type domainList struct {
	listing[registry.Domain]
	Breakdown                       breakdown
	States, Reasons, Findings, Ages []option
	AnyUnchecked                    bool // some link stays unchecked
}

func (c *console) domains(w http.ResponseWriter, r *site.Request) error {
	params := r.Params()
	filter, after, limit := params.DomainFilter(), params.Cursor(), params.Limit(pageSize)
	if err := params.Err(); err != nil {
		return err
	}
	page, err := r.Store().Domains(filter, after, limit)
	if err != nil {
		return err
	}
	totals := r.Store().Totals()
	list := domainList{listing: listingOf(r, page), Breakdown: breakDown(totals.Tally, nil), AnyUnchecked: len(totals.UncheckedLinks) > 0}
	if len(list.Items) == 0 && list.Next != "" {
		// The work for a page is bounded, so the browser carries a sparse search on.
		w.Header().Set("Refresh", "0; url="+list.Next)
	}
	chosen := list.Filter
	list.States = menu(strings.Join(chosen["state"], ","), slices.Insert(stateOptions(worstFirst...), 1, option{Value: faulty, Label: "lame or partial"})...)
	list.Reasons = menu(chosen.Get("reason"), optionsOf(registry.Reasons(), reasonLabel)...)
	list.Findings = menu(chosen.Get("finding"), optionsOf(registry.FindingKinds(), registry.FindingKind.Title)...)
	list.Ages = menu(chosen.Get("lame_for"), option{Label: "Any time"},
		option{Value: "1d", Label: "1 day or more"}, option{Value: "7d", Label: "7 days or more"},
		option{Value: "15d", Label: "15 days or more"}, option{Value: "30d", Label: "30 days or more"})
	return show(c, w, r, "domains", &list)
}
