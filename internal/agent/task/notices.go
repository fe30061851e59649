package task

import (
	"context"
	"errors"
	"io"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/internal/report"
)

// Notices lists the notices that are due, or sends them.
type Notices struct {
	Style      report.Style
	Send, Show bool
}

// Run implements [agent.Task].
func (t Notices) Run(ctx context.Context, a *agent.Agent, out io.Writer) error {
	var result notice.Result
	err := t.Style.Letters(out, t.Show, func(add func(*notice.Letter) error) (_ notice.Result, err error) {
		result, err = a.Notices(ctx, agent.NoticeOptions{Send: t.Send, Observe: add})
		return result, err
	})
	if err == nil && result.Refused > 0 {
		return errors.New("the relay refused " + report.Count(result.Refused, "message") + ", which the next run will try again")
	}
	return err
}
