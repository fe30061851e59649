package agent

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/report"
)

// Health asks the daemon that serves a database for the state of its sweeps and sources.
// It fails if there is none.
func Health(ctx context.Context, settings *config.Config, out io.Writer) error {
	return remote{database: string(settings.DB)}.send(ctx, healthCall{}, nil, out)
}

type healthCall struct{}

func (healthCall) answer(_ context.Context, d *Daemon, _ io.Reader, out io.Writer) error {
	sweeps := d.SweepStatus()
	var text strings.Builder
	fmt.Fprintf(&text, "Serving %s.\n", report.Count(d.Store().Totals().DomainCount(), "domain"))
	if last := sweeps.Last.Finished; !last.IsZero() {
		fmt.Fprintf(&text, "The last sweep finished at %s.\n", last.UTC().Format(time.RFC3339))
	}
	switch s := sweeps.Unfinished; {
	case sweeps.Running:
		fmt.Fprintf(&text, "A sweep has done %s of %s.\n", report.Number(s.Done), report.Count(s.Total, "domain"))
	case s.Abandoned != "":
		fmt.Fprintf(&text, "A sweep will be resumed after it stopped: %s.\n", s.Abandoned)
	case !sweeps.Next.IsZero():
		fmt.Fprintf(&text, "The next is at %s.\n", sweeps.Next.UTC().Format(time.RFC3339))
	}
	for _, source := range d.SourceStatus() {
		if source.Failing {
			fmt.Fprintf(&text, "The source %s cannot be refreshed, so its old data stays. The log says why.\n", source.Location)
		}
	}
	for _, stored := range d.store.Sources() {
		if !d.Configured(stored.Source) {
			fmt.Fprintln(&text, report.NotConfigured(stored.Name(), stored.Location))
		}
	}
	unchecked, err := d.store.UncheckedLinks(10)
	if err != nil {
		return err
	}
	text.WriteString(report.StayUnchecked(d.store.Totals().UncheckedLinks, unchecked))
	_, err = io.WriteString(out, text.String())
	return err
}
