package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lamewatch/lamewatch/internal/agent"
)

// manualCommand serves the release build. Cobra's own generator writes a page for
// each command, and would link a Markdown renderer into every agent.
func manualCommand() *cobra.Command {
	return &cobra.Command{
		Use: "manual", Short: "Print the man page", Args: arguments(0, 0), Hidden: true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := io.WriteString(cmd.OutOrStdout(), manPage(cmd.Root()))
			return err
		},
	}
}

const manPageEnd = `.SH EXIT STATUS
0 if done; 1 if check found lameness or query found nothing; 2 for bad usage, settings or input;
3 if the work could not be completed.
.SH ENVIRONMENT
Each flag that is a setting has a variable, such as LAMEWATCH_SERVER_RATE for \-\-server\-rate.
Flags beat variables, which beat the file that \-\-config or LAMEWATCH_CONFIG names.
.SH FILES
.TP
.I /etc/lamewatch/lamewatch.yml
The settings of the packaged service.
.TP
.I /usr/share/doc/lamewatch
The manual, and the files for Prometheus and Grafana.
`

func manPage(root *cobra.Command) string {
	var page strings.Builder
	fmt.Fprintf(&page, ".TH LAMEWATCH 1 \"\" \"lamewatch %s\"\n.nh\n.ad l\n.SH NAME\nlamewatch \\- %s\n", agent.Version(), roff(root.Short))
	fmt.Fprintf(&page, ".SH SYNOPSIS\n.B lamewatch\n.I COMMAND\n[flags]\n.SH DESCRIPTION\n%s\n", roff(root.Long))
	writeFlags(&page, root.PersistentFlags())
	page.WriteString(".SH COMMANDS\n")
	writeCommands(&page, root)
	return page.String() + manPageEnd
}

func writeCommands(page io.Writer, parent *cobra.Command) {
	for _, cmd := range parent.Commands() {
		if !cmd.IsAvailableCommand() || cmd.Name() == "completion" {
			continue
		}
		if cmd.HasSubCommands() {
			writeCommands(page, cmd)
			continue
		}
		fmt.Fprintf(page, ".SS %s\n%s.\n", roff(parent.CommandPath()+" "+cmd.Use), roff(cmd.Short))
		for _, text := range []string{cmd.Long, cmd.Example} {
			if text != "" {
				fmt.Fprintf(page, ".PP\n%s\n", roff(text))
			}
		}
		writeFlags(page, cmd.LocalFlags())
	}
}

func writeFlags(page io.Writer, flags *pflag.FlagSet) {
	flags.VisitAll(func(flag *pflag.Flag) {
		value, usage := pflag.UnquoteUsage(flag)
		if value != "" && strings.Trim(flag.DefValue, "[]0") != "" {
			usage += " (default " + flag.DefValue + ")"
		}
		fmt.Fprintf(page, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff("--"+flag.Name), roff(value), roff(usage))
	})
}

// roff keeps text from being read as requests or escapes, and lets lists of choices wrap.
func roff(text string) string {
	return strings.NewReplacer(`\`, `\e`, "-", `\-`, "|", `|\:`, "…", "...",
		"\n\n", "\n.PP\n", "\n.", "\n\\&.", "\n'", "\n\\&'").Replace(text)
}
