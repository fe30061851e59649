package task

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/registry"
)

// AddExemption stores an exemption or an acknowledgement.
type AddExemption struct{ Exemption cases.Exemption }

// Run implements [agent.Task].
func (t AddExemption) Run(ctx context.Context, a *agent.Agent, out io.Writer) error {
	if err := a.Assessor().Exempt(ctx, &t.Exemption); err != nil {
		return err
	}
	_, err := fmt.Fprintf(out, "Added the %s\n", &t.Exemption)
	return err
}

// RemoveExemption removes the exemption of a subject.
type RemoveExemption struct{ Subject cases.Subject }

// Run implements [agent.Task].
func (t RemoveExemption) Run(ctx context.Context, a *agent.Agent, out io.Writer) error {
	if err := a.Assessor().EndExemption(ctx, t.Subject); err != nil {
		return err
	}
	_, err := fmt.Fprintf(out, "Removed the exemption of the %s %s\n", t.Subject.Scope, t.Subject.Name)
	return err
}

// ListExemptions prints the exemptions.
type ListExemptions struct{ Style report.Style }

// Run implements [agent.Task].
func (t ListExemptions) Run(ctx context.Context, a *agent.Agent, out io.Writer) error {
	return t.Style.Exemptions(ctx, out, time.Now(), func(after registry.Cursor) (registry.Page[cases.Exemption], error) {
		return a.Store().Exemptions(after, 1000)
	})
}
