package main

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/lamewatch/lamewatch/internal/report"
)

// demoDomain is the domain that the tour looks at closely.
const demoDomain = "moved-away.test"

// tour shows what today's sweep found.
func (d *demo) tour(ctx context.Context) error {
	out, look := d.cmd.OutOrStdout(), style(d.cmd, d.daemon.Config())
	fmt.Fprintf(out, "This is the imaginary registry .%s. Its %s are real, and run on loopback.\n",
		d.world.Zone, report.Count(len(d.world.Servers), "name server"))
	if err := look.Swept(out, d.daemon.SweepStatus().Last); err != nil {
		return err
	}

	stories := make([]report.Story, len(d.world.Cases))
	for i, c := range d.world.Cases {
		domain, _, err := d.daemon.Store().Domain(c.Domain)
		if err != nil {
			return err
		}
		stories[i] = report.Story{Domain: domain, Words: c.Story}
	}
	fmt.Fprint(out, "\nAmong them:\n\n")
	if err := look.Stories(out, stories); err != nil {
		return err
	}
	if args := d.queryArguments(); args != nil {
		fmt.Fprintf(out, "\nAn IRIS client that asks about %s is told:\n\n", demoDomain)
		query := queryCommand(&app{loaded: d.daemon.Config()})
		query.SilenceErrors, query.SilenceUsage = true, true
		query.SetArgs(append(args, demoDomain))
		query.SetOut(out)
		if err := query.ExecuteContext(ctx); err != nil {
			return fmt.Errorf("ask the demo's IRIS service: %w", err)
		}
	}
	_, err := fmt.Fprint(out, d.nextSteps())
	return err
}

// queryArguments reach the demo's IRIS service, unless all its listeners are off.
func (d *demo) queryArguments() []string {
	for _, transport := range []string{"lwz", "xpc", "beep"} {
		if address := d.daemon.Address(transport); address != nil {
			return []string{"--server", address.String(), "--transport", transport}
		}
	}
	return nil
}

func (d *demo) nextSteps() string {
	program := os.Args[0]
	if strings.Contains(program, "go-build") {
		program = "go run ./cmd/lamewatch"
	}
	if d.once {
		return fmt.Sprintf("\nNext, leave out --once to explore the running agent, or try the real DNS:\n\n"+
			"  %[1]s check YOUR.DOMAIN\n  %[1]s serve YOUR.zone\n", program)
	}
	steps := []string{
		"export LAMEWATCH_CONFIG=" + d.configFile,
		program + " check typo.test",
		program + " report --state lame",
		program + " report --by provider",
	}
	if args := d.queryArguments(); args != nil {
		steps = append(steps, fmt.Sprintf("%s query %s --xml stale.test", program, strings.Join(args, " ")))
	}
	console := ""
	if http := d.daemon.Address("http"); http != nil {
		console = fmt.Sprintf("\nThe console, with a month of back-dated sweeps, is at http://%s/\n", http)
		steps = append(steps, fmt.Sprintf("curl -s http://%s/metrics | grep ^lamewatch_domains", http))
	}
	return console + "\nThe agent keeps serving until you press Ctrl-C. In another terminal, try:\n\n  " + strings.Join(steps, "\n  ") + "\n"
}
