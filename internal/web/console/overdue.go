package console

import (
	"cmp"
	"context"
	"io"
	"net/http"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

type overduePage struct {
	listing[cases.Summary]
	Stage      cases.Stage
	Stages     []stageCount
	NoticesOff bool
}

// stageCount is a link to the cases in one stage.
type stageCount struct {
	Stage   cases.Stage
	Count   int
	Current bool
}

func stageCounts(totals map[cases.Stage]int, current cases.Stage) (counts []stageCount) {
	for _, stage := range cases.Stages() {
		counts = append(counts, stageCount{stage, totals[stage], stage == current})
	}
	return counts
}

func (c *console) overdue(w http.ResponseWriter, r *site.Request) error {
	params := r.Params()
	query, after, limit := params.CaseQuery(), params.Cursor(), params.Limit(pageSize)
	if err := params.Err(); err != nil {
		return err
	}
	found, err := r.Cases(query, limit)(after)
	if err != nil {
		return err
	}
	page := overduePage{listingOf(r, found), query.Stage, stageCounts(r.Store().CaseTotals(), query.Stage), r.Settings.Notices.Mode == config.NoticesOff}
	page.Filtered = query.Filter.Prefix+query.Filter.Registrar != "" || query.Filter.Host+query.Filter.Zone != ""
	return show(c, w, r, "overdue", &page)
}

func overdueCSV(params *site.Params, r *site.Request) csvWriter {
	query := params.CaseQuery()
	return func(ctx context.Context, out io.Writer) error {
		return report.Style{Format: config.CSV}.Cases(out, query.Stage, func(list *report.CaseList) error {
			for page, err := range registry.Pages(r.Cases(query, site.MaxLimit)) {
				for i := 0; i < len(page) && err == nil; i++ {
					err = list.Add(&page[i])
				}
				if err := cmp.Or(err, context.Cause(ctx)); err != nil {
					return err
				}
			}
			return nil
		})
	}
}

func (c *console) caseHistory(w http.ResponseWriter, r *site.Request) error {
	history, err := r.CaseHistory()
	if err != nil {
		return err
	}
	return show(c, w, r, "cases", history)
}
