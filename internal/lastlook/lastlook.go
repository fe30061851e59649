// Package lastlook looks at a lame domain as its users would, before anyone acts on it:
// it asks the live parent for the delegation, and the resolvers for the domain.
package lastlook

import (
	"cmp"
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// domainsAtOnce keeps the open lookups within the thousand that a resolver works on by default.
const domainsAtOnce = 128

// Looker takes last looks.
type Looker struct {
	Probe     func(context.Context, prober.Job) error // a prober's Run, or the workers'
	Witnesses []registry.Witness
	Resolvers *Resolvers
}

// Look returns what it finds of each delegation, or "" where it cannot tell. With an
// error, the results that it has are still sound.
func (l *Looker) Look(ctx context.Context, stored []registry.Delegation) ([]cases.LookResult, error) {
	verdicts, err := l.askParents(ctx, stored)
	results := make([]cases.LookResult, len(stored))
	var lookups errgroup.Group
	lookups.SetLimit(domainsAtOnce)
	for i := range stored {
		verdict := verdicts[stored[i].Name]
		switch state, _ := verdict.State(); {
		case verdict.Fetched == nil:
		case !slices.Equal(HostsOf(verdict.Fetched), HostsOf(&stored[i])):
			results[i] = cases.Moved
		case state.Resolvable(): // as with newer glue
			results[i] = cases.Resolves
		default:
			lookups.Go(func() error {
				results[i] = l.Resolvers.resolve(ctx, stored[i].Name)
				return nil
			})
		}
	}
	return results, cmp.Or(lookups.Wait(), err, context.Cause(ctx))
}

// askParents checks each domain as its parent delegates it now.
func (l *Looker) askParents(ctx context.Context, stored []registry.Delegation) (map[registry.Name]registry.Verdict, error) {
	live := slices.Clone(stored)
	for i := range live {
		live[i].AskParent, live[i].NameServers = true, slices.Clone(live[i].NameServers)
	}
	verdicts := map[registry.Name]registry.Verdict{}
	err := l.Probe(ctx, prober.Job{
		Witnesses: l.Witnesses,
		Next: func(context.Context) (page []registry.Delegation, _ error) {
			page, live = live, nil
			return page, nil
		},
		Emit: func(batch []registry.Verdict) error {
			for _, verdict := range batch {
				verdicts[verdict.Domain] = verdict
			}
			return nil
		},
	})
	return verdicts, err
}

// HostsOf returns the hosts of a delegation, sorted.
func HostsOf(d *registry.Delegation) (hosts []registry.Name) {
	for _, server := range d.NameServers {
		hosts = append(hosts, server.Host)
	}
	slices.Sort(hosts)
	return hosts
}
