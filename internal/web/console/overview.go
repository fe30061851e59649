package console

import (
	"errors"
	"net/http"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

const rankedRows = 6

type overview struct {
	Totals           registry.Totals
	Breakdown        breakdown
	Stages           []stageCount
	Trend            *trend
	Sweep            alerts.SweepStatus
	Providers, Hosts []registry.Impact
	Registrars       []registry.RegistrarTally
	Unchecked        []registry.UncheckedLinks
}

func (c *console) overview(w http.ResponseWriter, r *site.Request) error {
	if !r.May(site.List) {
		return show(c, w, r, "front", struct{}{})
	}
	store := r.Store()
	page := overview{Totals: store.Totals(), Stages: stageCounts(store.CaseTotals(), ""), Sweep: r.Agent.SweepStatus()}
	page.Breakdown = breakDown(page.Totals.Tally, nil)

	var sweeps []registry.SweepSummary
	var errs [5]error
	sweeps, errs[0] = store.Sweeps(trendSweeps)
	page.Providers, errs[1] = store.TopProviders(registry.ByMends, rankedRows)
	page.Hosts, errs[2] = store.TopHosts(registry.ByMends, rankedRows)
	page.Registrars, errs[3] = store.TopRegistrars(rankedRows)
	page.Unchecked, errs[4] = store.UncheckedLinks(rankedRows)
	if err := errors.Join(errs[:]...); err != nil {
		return err
	}
	page.Trend = plot(sweeps)
	return show(c, w, r, "overview", &page)
}
