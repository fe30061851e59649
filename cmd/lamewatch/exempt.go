package main

import (
	"cmp"
	"errors"
	"os"
	"os/user"
	"time"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/agent/task"
	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/config"
)

func exemptCommand(app *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "exempt",
		Short: "Keep a domain, host or provider out of notices, events and overdue",
		Long:  "An exemption silences the notices, the events and the overdue listing of some domains. It changes no verdict.",
		Args:  arguments(0, 0),
		RunE: func(*cobra.Command, []string) error {
			return agent.BadInput(errors.New("exempt needs one of add, list and remove"))
		},
	}
	cmd.AddCommand(exemptAddCommand(app), exemptListCommand(app), exemptRemoveCommand(app))
	return cmd
}

func exemptAddCommand(app *app) *cobra.Command {
	var work task.AddExemption
	e := &work.Exemption
	cmd := &cobra.Command{
		Use:   "add [domain|host|provider] NAME",
		Short: "Add an exemption, or replace that of the same name",
		Example: "  lamewatch exempt add shop.example --reason 'court order 41/2027' --expires never\n" +
			"  lamewatch exempt add provider dns.example --acknowledge --reason 'outage, ticket 7' --expires 14d",
		Args: arguments(1, 2),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			e.Subject, err = parseSubject(args)
			if err != nil {
				return err
			}
			e.Author = cmp.Or(e.Author, userName())
			return app.run(cmd, agent.ReadWrite, work, cmd.OutOrStdout())
		},
	}
	cmd.Flags().StringVar(&e.Reason, "reason", "", "why, in one line of `TEXT` (required)")
	cmd.Flags().StringVar(&e.Author, "author", "", "the `NAME` of who decided it (default your user name)")
	cmd.Flags().BoolVar(&e.Acknowledgement, "acknowledge", false, "cover only the faults that exist now, and not later ones")
	cmd.Flags().Func("expires", "`WHEN` it ends: a duration such as 30d, a date, or never (required)", once(func(text []byte) (err error) {
		e.Expires, err = config.ParseExpiry(string(text), time.Now())
		return err
	}))
	_, _ = cmd.MarkFlagRequired("reason"), cmd.MarkFlagRequired("expires") // both exist
	config.AddFlags(cmd.Flags(), "db")
	return cmd
}

func exemptListCommand(app *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the exemptions, expired ones too",
		Args:  arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return app.withDatabase(cmd, agent.ReadOnly, func(settings *config.Config, database agent.Database) error {
				return database.Do(cmd.Context(), task.ListExemptions{Style: style(cmd, settings)}, cmd.OutOrStdout())
			})
		},
	}
	config.AddFlags(cmd.Flags(), "db", "format")
	return cmd
}

func exemptRemoveCommand(app *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "remove [domain|host|provider] NAME",
		Short: "Remove an exemption",
		Args:  arguments(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			subject, err := parseSubject(args)
			if err != nil {
				return err
			}
			return app.run(cmd, agent.ReadWrite, task.RemoveExemption{Subject: subject}, cmd.OutOrStdout())
		},
	}
	config.AddFlags(cmd.Flags(), "db")
	return cmd
}

// parseSubject reads a name, after its scope unless that is a domain.
func parseSubject(args []string) (cases.Subject, error) {
	if len(args) == 1 {
		args = []string{string(cases.DomainScope), args[0]}
	}
	subject, err := cases.ParseSubject(args[0], args[1])
	return subject, agent.BadInput(err)
}

// userName names the person, also under sudo.
func userName() string {
	if current, err := user.Current(); err == nil {
		return cmp.Or(os.Getenv("SUDO_USER"), current.Username)
	}
	return ""
}
