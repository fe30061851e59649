package task

import (
	"context"
	"io"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/report"
)

// Report prints stored verdicts, their history or their totals.
type Report struct{ Query report.Query }

// Run implements [agent.Task].
func (t Report) Run(ctx context.Context, a *agent.Agent, out io.Writer) error {
	t.Query.Case = a.Assessor().Summary
	return t.Query.Write(ctx, a.Store(), out)
}
