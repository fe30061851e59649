package task

import (
	"context"
	"errors"
	"io"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/iris/dump"
	"github.com/lamewatch/lamewatch/registry"
)

// Export writes the database as an IRIS dump.
type Export struct{ Authority registry.Name }

// Run implements [agent.Task].
func (t Export) Run(ctx context.Context, a *agent.Agent, out io.Writer) error {
	if len(a.Store().Sources()) == 0 {
		return agent.BadInput(errors.New("there is nothing to export: import a source first"))
	}
	return dump.Write(ctx, out, a.Store(), t.Authority)
}
