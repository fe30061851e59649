package task

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/internal/setup"
)

// Overdue lists the domains that have been lame for long enough to act on.
type Overdue struct {
	Style    report.Style
	WarnedBy time.Time // zero if domains are listed with or without a notice
}

// Run implements [agent.Task].
func (t Overdue) Run(ctx context.Context, a *agent.Agent, out io.Writer) error {
	policy := setup.NoticePolicy(a.Config())
	if policy.OverdueDay == 0 {
		return agent.BadInput(errors.New("no domain is ever overdue while notices.overdue_day is 0"))
	}
	return t.Style.Overdue(out, func(add func(*notice.Overdue) error) (int, error) {
		return policy.EachOverdue(ctx, a.Store(), time.Now(), func(o *notice.Overdue) error {
			if !t.WarnedBy.IsZero() && (o.Notices == 0 || o.FirstNotice.After(t.WarnedBy)) {
				return nil
			}
			return add(o)
		})
	})
}
