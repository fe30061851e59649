package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/registry"
)

func checkCommand(app *app) *cobra.Command {
	var servers nameServers
	cmd := &cobra.Command{
		Use:   "check DOMAIN...",
		Short: "Judge domains now, and explain why",
		Long: "Check finds each domain's delegation at its parent, asks every address of every name\n" +
			"server, and explains the answers. It exits 1 if it finds lameness. It uses no database.",
		Example: "  lamewatch check example.org\n  lamewatch check new.example --ns ns1.provider.example --ns ns.new.example=192.0.2.53",
		Args:    arguments(1, math.MaxInt),
		RunE: func(cmd *cobra.Command, args []string) error {
			settings, err := app.settings(cmd)
			if err != nil {
				return err
			}
			domains, err := check(cmd, settings, args, servers)
			if err != nil {
				return err
			}
			if err := style(cmd, settings).Checked(cmd.OutOrStdout(), domains); err != nil {
				return err
			}
			return checkOutcome(domains)
		},
	}
	cmd.Flags().Var(&servers, "ns", "ask this name server, `HOST[=IP]`, instead of those at the parent; repeatable")
	config.AddFlags(cmd.Flags(), "format", "prober")
	return cmd
}

func check(cmd *cobra.Command, settings *config.Config, args []string, servers nameServers) ([]registry.Domain, error) {
	for _, arg := range args {
		if strings.Contains(arg, "://") || strings.Contains(arg, "@") {
			return nil, agent.BadInput(fmt.Errorf("%q is not a domain name: give only the name, such as example.org", arg))
		}
	}
	names, err := parseNames(args)
	if err != nil {
		return nil, err
	}
	delegations := make([]registry.Delegation, len(names))
	for i, name := range names {
		delegations[i] = registry.Delegation{Name: name, NameServers: servers, AskParent: len(servers) == 0}
	}
	prober, err := agent.NewProber(inFolder(settings, os.TempDir()), logger(cmd, settings))
	if err != nil {
		return nil, err
	}

	meter := startMeter(cmd, settings)
	defer meter.Stop()
	meter.Update(progress.Reading{Stage: "checking"})
	verdicts, err := prober.Check(cmd.Context(), delegations...)
	if err != nil {
		return nil, fmt.Errorf("check: %w", err)
	}
	domains := make([]registry.Domain, len(names))
	for i, name := range names {
		domains[i].Name = name
		domains[i].Redelegate(&delegations[i])
		domains[i].Apply(&verdicts[i])
		slices.SortFunc(domains[i].Links, func(a, b registry.Link) int { return strings.Compare(string(a.Host), string(b.Host)) })
	}
	return domains, nil
}

// inFolder moves the database, and with it all temporary files, to a folder.
func inFolder(settings *config.Config, folder string) *config.Config {
	moved := *settings
	moved.DB = config.Path(filepath.Join(folder, "lamewatch.db"))
	return &moved
}

func checkOutcome(domains []registry.Domain) error {
	var unchecked []string
	for _, d := range domains {
		lameLink := slices.ContainsFunc(d.Links, func(l registry.Link) bool { return l.State == registry.Lame })
		if lameLink || d.State == registry.Undelegated {
			return errFound
		}
		if d.State == registry.Unchecked {
			unchecked = append(unchecked, string(d.Name))
		}
	}
	if unchecked != nil {
		return errors.New("no verdict on " + strings.Join(unchecked, ", ") + ": check this machine's network and resolvers, --allow-net and --exclude")
	}
	return nil
}

// nameServers is the value of --ns.
type nameServers []registry.NameServer

func (n *nameServers) Set(text string) error {
	hostText, addresses, hasGlue := strings.Cut(text, "=")
	if new(config.Address).UnmarshalText([]byte(hostText)) == nil {
		return errors.New("a name server needs a name: write HOST=" + hostText)
	}
	if strings.Contains(hostText, ",") {
		return errors.New("give --ns once for each name server")
	}
	host, err := registry.ParseName(hostText)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(*n, func(s registry.NameServer) bool { return s.Host == host })
	if i < 0 {
		i, *n = len(*n), append(*n, registry.NameServer{Host: host})
	}
	if !hasGlue {
		return nil
	}
	for addressText := range strings.SplitSeq(addresses, ",") {
		var address config.Address
		if err := address.UnmarshalText([]byte(addressText)); err != nil {
			return err
		}
		if server := &(*n)[i]; !slices.Contains(server.Glue, address.Addr) {
			server.Glue = append(server.Glue, address.Addr)
		}
	}
	return nil
}

func (*nameServers) String() string { return "" }
func (*nameServers) Type() string   { return "value" }
