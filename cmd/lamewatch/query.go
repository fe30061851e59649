package main

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/beevik/etree"
	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/irisclient"
	"github.com/lamewatch/lamewatch/internal/irisclient/search"
	"github.com/lamewatch/lamewatch/internal/irisclient/summary"
)

const queryHelp = `Query asks an IRIS server. TARGET is an IRIS URI, or a name or address to look up
at --server or --authority. With --find, it searches instead of looking up.

It exits with 0 if it found something, 1 if not, 2 if the question is at fault, and
3 if there is no complete answer.

`

const queryExamples = `  lamewatch query shop.example --server 127.0.0.1
  lamewatch query iris:dreg2//example/domain-name/shop.example
  lamewatch query --server 127.0.0.1 --find domains-by-host --host ns1.shop.example`

// query is the command line of `lamewatch query`.
type query struct {
	server, authority, transport string
	registryType, class, find    string
	parameters                   map[string]*[]string
	login                        queryLogin
	client                       irisclient.Client
	xml, listTypes, verbose      bool
}

func queryCommand(app *app) *cobra.Command {
	q := query{parameters: map[string]*[]string{}}
	cmd := &cobra.Command{
		Use:     "query [TARGET]",
		Short:   "Ask an IRIS server",
		Long:    queryHelp + search.Usage(),
		Example: queryExamples,
		Args:    arguments(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			settings, err := app.settings(cmd)
			if err != nil {
				return err
			}
			target, queries, err := q.question(append(args, "")[0])
			if err == nil {
				err = q.configureClient(cmd, settings, target)
			}
			if err != nil {
				return agent.BadInput(err)
			}
			if q.listTypes {
				return q.printTypes(cmd, target)
			}
			return q.print(cmd, q.ask(cmd, target, queries))
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&q.server, "server", "", "ask the server at `HOST[:PORT]`, instead of finding one in the DNS")
	flags.StringVar(&q.authority, "authority", "", "ask the authority of this `NAME` (default the server's host)")
	flags.StringVar(&q.transport, "transport", "", "use this `TRANSPORT`: lwz, xpc, xpcs or beep (default any that answers)")
	flags.Uint16Var(&q.client.XPCPort, "xpc-port", 0, "go to this `PORT` for what is too large for LWZ")
	config.AddFlags(flags, "prober.resolvers")
	flags.DurationVar(&q.client.Timeout, "timeout", 5*time.Second, "give each server this `DURATION` to answer")
	flags.StringVar(&q.registryType, "type", "", "ask in this registry `TYPE`: dreg2, dreg1, dchk1 or areg1 (default dreg2)")
	flags.StringVar(&q.class, "class", "", "look TARGET up in this entity `CLASS`, such as contact-handle (default by its form)")
	flags.BoolVar(&q.listTypes, "list-types", false, "list the server's registry types")
	flags.BoolVar(&q.client.CheckPermissions, "check-permissions", false, "ask only whether the query would be allowed")
	flags.IntVar(&q.client.MaxReferrals, "max-referrals", 16, "follow at most `N` referrals; with 0, only show them")
	flags.BoolVar(&q.xml, "xml", false, "print each response as XML")
	flags.BoolVarP(&q.verbose, "verbose", "v", false, "say which servers are tried")
	q.login.addFlags(flags)
	flags.StringVar(&q.find, "find", "", "run this `SEARCH`, from the lists above")
	for _, flag := range search.Flags() {
		q.parameters[flag.Name] = flags.StringArray(flag.Name, nil, flag.Usage)
	}
	flags.Lookup(search.AllowEquivalences).NoOptDefVal = "true"
	return cmd
}

// question returns the server to ask, and the queries to try until one finds something.
func (q *query) question(argument string) (irisclient.Target, []*etree.Element, error) {
	uri, err := q.uri(argument)
	if err != nil {
		return uri.Target, nil, err
	}
	values := search.Values{}
	for _, flag := range search.Flags() {
		if given := *q.parameters[flag.Name]; given != nil && q.find == "" {
			return uri.Target, nil, fmt.Errorf("--%s needs --find", flag.Name)
		} else if given != nil {
			values[flag.Name] = given
		}
	}

	queries := make([]*etree.Element, 1)
	switch {
	case q.listTypes && (q.find != "" || uri.Name != ""), q.find != "" && uri.Name != "":
		err = errors.New("ask one thing: a name, --find or --list-types")
	case q.find != "":
		queries[0], err = search.Build(uri.RegistryType, q.find, values)
	case uri.Name == "" && uri.Class != "":
		err = errors.New("--class needs a name to look up")
	case uri.Name == "": // RFC 3981 section 7.1
		queries[0] = search.Lookup(uri.RegistryType, "iris", "id")
	case uri.Class == "":
		queries, err = search.Guess(uri.RegistryType, uri.Name)
	default:
		queries[0] = search.Lookup(uri.RegistryType, uri.Class, uri.Name)
	}
	return uri.Target, queries, err
}

// uri gathers what the argument and the flags say into one URI.
func (q *query) uri(argument string) (uri irisclient.URI, err error) {
	switch {
	case irisclient.IsURI(argument) && q.registryType+q.class+q.authority != "":
		err = errors.New("a URI has its own --type, --class and --authority")
	case irisclient.IsURI(argument):
		uri, err = irisclient.ParseURI(argument)
	case q.server == "" && q.authority == "":
		err = errors.New("name a server to ask, with --server HOST[:PORT], --authority NAME or an IRIS URI")
	default:
		uri.RegistryType, uri.Class, uri.Name = search.Abbreviate(cmp.Or(q.registryType, "dreg2")), q.class, argument
		uri.Authority, err = irisclient.ParseHost(cmp.Or(q.authority, q.server))
	}
	if err == nil && q.server != "" {
		uri.Server, err = irisclient.ParseHost(q.server)
	}
	if err == nil && q.transport != "" {
		uri.Transport, err = irisclient.ParseTransport(q.transport)
	}
	return uri, err
}

// configureClient gives the client the settings that are not flags of its own.
func (q *query) configureClient(cmd *cobra.Command, settings *config.Config, target irisclient.Target) error {
	if q.client.Timeout <= 0 || q.client.MaxReferrals < 0 {
		return errors.New("--timeout must be above 0, and --max-referrals 0 or more")
	}
	for _, server := range settings.Prober.Resolvers {
		q.client.Resolvers = append(q.client.Resolvers, server.AddrPort)
	}
	if q.verbose {
		q.client.Progress = func(note string) { fmt.Fprintln(cmd.ErrOrStderr(), summary.Harmless(note)) }
	}
	if err := q.login.apply(cmd, &q.client); err != nil {
		return err
	}
	return q.client.CheckTransport(target)
}

// ask returns the outcome of the first query that finds something, or else of the likeliest.
func (q *query) ask(cmd *cobra.Command, target irisclient.Target, queries []*etree.Element) []irisclient.Step {
	var likeliest []irisclient.Step
	for _, query := range queries {
		steps := q.client.Ask(cmd.Context(), target, query)
		if !errors.Is(q.status(steps), errFound) {
			return steps
		}
		if likeliest == nil {
			likeliest = steps
		}
	}
	return likeliest
}
