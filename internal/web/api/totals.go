package api

import (
	"net/http"
	"time"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

const defaultTop = 10

func summary(r *site.Request) (summaryBody, error) {
	return summaryBody{Totals: r.Store().Totals(), Cases: r.Store().CaseTotals(), Sweep: sweepStatus(r)}, nil
}

func sweepStatus(r *site.Request) sweepStatusBody {
	status := r.Agent.SweepStatus()
	return sweepStatusBody{status.Running, status.Last, status.Unfinished, status.Next.UTC().Truncate(time.Second)}
}

func sweeps(r *site.Request) (list[registry.SweepSummary], error) {
	page, err := r.Sweeps(defaultLimit)
	return asStored(page.Items, page.Next), err
}

func startSweep(w http.ResponseWriter, r *site.Request) error {
	if err := r.Params().Err(); err != nil {
		return err
	}
	if err := r.StartSweep(); err != nil {
		return err
	}
	return site.WriteJSON(w, http.StatusAccepted, "application/json", sweepStatus(r))
}

func changes(r *site.Request) (list[registry.Change], error) {
	params := r.Params()
	since, after, limit := params.Time("since"), params.Cursor(), params.Limit(defaultLimit)
	if err := params.Err(); err != nil {
		return list[registry.Change]{}, err
	}
	page, err := r.Store().ChangesSince(since, after, limit)
	return asStored(page.Items, page.Next), err
}

func registrars(r *site.Request) (list[registry.RegistrarTally], error) {
	params := r.Params()
	after, limit := params.Cursor(), params.Limit(defaultLimit)
	if err := params.Err(); err != nil {
		return list[registry.RegistrarTally]{}, err
	}
	page, err := r.Store().Registrars(after, limit)
	return asStored(page.Items, page.Next), err
}

func topRegistrars(r *site.Request) (list[registry.RegistrarTally], error) {
	return firstFew(r.Params(), defaultTop, r.Store().TopRegistrars)
}

func topUnchecked(r *site.Request) (list[registry.UncheckedLinks], error) {
	return firstFew(r.Params(), defaultTop, r.Store().UncheckedLinks)
}

func topHosts(r *site.Request) (list[registry.Impact], error) { return top(r, r.Store().TopHosts) }

func topProviders(r *site.Request) (list[registry.Impact], error) {
	return top(r, r.Store().TopProviders)
}

func top(r *site.Request, read func(registry.Ranking, int) ([]registry.Impact, error)) (list[registry.Impact], error) {
	params, by := r.Params(), registry.ByMends
	if params.Choice("by", "mends", "lame_links") == "lame_links" {
		by = registry.ByLameLinks
	}
	return firstFew(params, defaultTop, func(limit int) ([]registry.Impact, error) { return read(by, limit) })
}

func glossary(*site.Request) (glossaryBody, error) {
	return glossaryBody{
		Reasons:   explain(registry.Reasons(), func(r registry.Reason) explanation { return explanation{r.Meaning(), r.Fix()} }),
		Findings:  explain(registry.FindingKinds(), func(k registry.FindingKind) explanation { return explanation{k.Meaning(), k.Fix()} }),
		Codes:     explain(registry.Codes(), func(c registry.Code) explanation { return explanation{Meaning: c.Meaning()} }),
		Obstacles: explain(cases.Obstacles(), func(o cases.Obstacle) explanation { return explanation{Meaning: o.Meaning()} }),
	}, nil
}

func explain[Word comparable](words []Word, of func(Word) explanation) map[Word]explanation {
	explained := make(map[Word]explanation, len(words))
	for _, word := range words {
		explained[word] = of(word)
	}
	return explained
}
