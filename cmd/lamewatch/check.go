package main

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/proposal"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

func checkCommand(app *app) *cobra.Command {
	var servers nameServers
	var signers signers
	var wait bool
	cmd := &cobra.Command{
		Use:   "check DOMAIN...",
		Short: "Check domains now, and explain the results",
		Long: "Check finds each domain's delegation at its parent, asks every address of every name\n" +
			"server, and explains the answers. It exits 1 if it finds lameness or an outage. It uses no database.\n" +
			"It gives a domain seven timeouts. A failure that takes longer to confirm needs --wait.",
		Example: "  lamewatch check example.org\n  lamewatch check new.example --ns ns1.provider.example --ns ns.new.example=192.0.2.53",
		Args:    arguments(1, math.MaxInt),
		RunE: func(cmd *cobra.Command, args []string) error {
			settings, err := app.settings(cmd)
			if err != nil {
				return err
			}
			delegations, err := parseDelegations(args, servers, signers)
			if err != nil {
				return err
			}
			return check(cmd, settings, delegations, wait)
		},
	}
	cmd.Flags().Var(&servers, "ns", "ask this name server, `HOST[=IP]`, instead of those at the parent; repeatable")
	cmd.Flags().Var(&signers, "ds", "validate with this DS record, `\"TAG ALGORITHM TYPE DIGEST\"`, instead of those at the parent; repeatable")
	cmd.Flags().BoolVar(&wait, "wait", false, "take as long as a sweep would to confirm each failure")
	config.AddFlags(cmd.Flags(), "format", "prober")
	return cmd
}

func parseDelegations(args []string, servers nameServers, signers signers) ([]registry.Delegation, error) {
	for _, arg := range args {
		if strings.Contains(arg, "://") || strings.Contains(arg, "@") {
			return nil, agent.BadInput(fmt.Errorf("%q is not a domain name: give only the name, such as example.org", arg))
		}
	}
	names, err := parseNames(args)
	delegations := make([]registry.Delegation, len(names))
	for i, name := range names {
		delegations[i] = registry.Delegation{Name: name, NameServers: servers, DS: signers, AskParent: len(servers) == 0, Proposed: len(servers)+len(signers) > 0}
	}
	return delegations, err
}

func check(cmd *cobra.Command, settings *config.Config, delegations []registry.Delegation, wait bool) error {
	outcome := checkOutcome{proposed: !delegations[0].AskParent}
	printDomain := style(cmd, settings).CheckPrinter(cmd.OutOrStdout())
	err := agent.Check(cmd.Context(), settings, logger(cmd, settings), delegations, agent.CheckOptions{
		Wait:    wait,
		Observe: func(o prober.Observation) { fmt.Fprintln(cmd.ErrOrStderr(), describeObservation(o)) },
		Emit: func(domain *registry.Domain) error {
			outcome.add(domain)
			return printDomain(domain)
		},
	})
	if err != nil {
		return err
	}
	if outcome.cutShort != nil {
		fmt.Fprintf(cmd.ErrOrStderr(), "lamewatch: there was no time to confirm a failure of %s: check again with --wait\n", strings.Join(outcome.cutShort, ", "))
	}
	return outcome.err()
}

// describeObservation returns a line such as "shop.example: ns1.shop.example 192.0.2.53: timeout, asking again".
func describeObservation(o prober.Observation) string {
	server := string(o.Host)
	if o.Evidence.Address.IsValid() {
		server += " " + o.Evidence.Address.String()
	}
	line := fmt.Sprintf("%s: %s: %s", o.Domain, server, o.Evidence.Code)
	if !o.Final {
		line += ", asking again"
	}
	return line
}

// checkOutcome gathers what decides the exit status.
type checkOutcome struct {
	proposed   bool // the name servers are the user's
	faulty     bool
	unchecked  []string // the domains that have no verdict for another cause than lack of time
	cutShort   []string // the domains with a name server that --wait could decide on
	incomplete bool     // some domain has no verdict
}

func (o *checkOutcome) add(domain *registry.Domain) {
	cutShort := false
	for _, link := range domain.Links {
		o.faulty = o.faulty || link.State == registry.Lame
		for _, e := range link.Evidence {
			cutShort = cutShort || link.State == registry.Unchecked && e.Code == registry.CodeCutShort
		}
	}
	o.faulty = o.faulty || domain.State == registry.Undelegated || domain.HasOutage() ||
		o.proposed && proposal.ResultOf(domain) == proposal.Failed
	o.incomplete = o.incomplete || domain.State == registry.Unchecked
	switch {
	case cutShort:
		o.cutShort = append(o.cutShort, string(domain.Name))
	case domain.State == registry.Unchecked:
		o.unchecked = append(o.unchecked, string(domain.Name))
	}
}

func (o *checkOutcome) err() error {
	switch {
	case o.faulty:
		return errFound
	case o.unchecked != nil:
		return errors.New("no verdict on " + strings.Join(o.unchecked, ", ") + ": check this machine's network and resolvers, --allow-net and --exclude")
	case o.incomplete:
		return errIncomplete
	}
	return nil
}
