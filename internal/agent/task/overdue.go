package task

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/registry"
)

// Overdue lists the cases in a stage. It judges every case, and does not go by the last review.
type Overdue struct {
	Style    report.Style
	Stage    cases.Stage
	WarnedBy time.Time // zero if domains are listed with or without a notice
}

// Run implements [agent.Task].
func (t Overdue) Run(ctx context.Context, a *agent.Agent, out io.Writer) error {
	assessor := a.Assessor()
	if assessor.Policy.OverdueDay == 0 && t.Stage == cases.Overdue {
		return agent.BadInput(errors.New("no domain is ever overdue while notices.overdue_day is 0"))
	}
	return t.Style.Cases(out, t.Stage, func(list *report.CaseList) error {
		return assessor.Each(ctx, registry.Filter{}, func(o *cases.Open, s *cases.Standing) error {
			summary := cases.Summarize(o, s)
			if !t.WarnedBy.IsZero() && (summary.Notices == 0 || summary.FirstNotice.After(t.WarnedBy)) {
				return nil
			}
			return list.Add(summary)
		})
	})
}

// CaseLog prints the logs of a domain's cases, open and closed.
type CaseLog struct {
	Style  report.Style
	Domain registry.Name
}

// Run implements [agent.Task].
func (t CaseLog) Run(_ context.Context, a *agent.Agent, out io.Writer) error {
	history, err := a.Assessor().History(t.Domain)
	if err != nil {
		return err
	}
	return t.Style.CaseLog(out, history)
}
