package agent

import (
	"cmp"
	"context"
	"log/slog"
	"slices"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// CheckOptions says how [Check] works, and where its results go. Both functions are
// called from one goroutine.
type CheckOptions struct {
	Wait bool // take every second look, however long that is

	Observe func(prober.Observation)

	// Emit takes the domains in the order given, each as soon as it and those before it are ready.
	Emit func(*registry.Domain) error
}

// Check checks a few delegations deeply, without a database. Their names must differ.
func Check(ctx context.Context, settings *config.Config, log *slog.Logger, delegations []registry.Delegation, options CheckOptions) error {
	c, err := setup.Prober(settings, log)
	if err != nil {
		return BadInput(err)
	}
	c.SpillDir = "" // there is no database, and so no folder of our own
	p, err := prober.New(c)
	if err != nil {
		return BadInput(err)
	}
	return checkWith(ctx, p, settings, delegations, options)
}

func checkWith(ctx context.Context, p *prober.Prober, settings *config.Config, delegations []registry.Delegation, options CheckOptions) error {
	policy, err := setup.FindingPolicy(settings)
	if err != nil {
		return BadInput(err)
	}
	unreported, ready := delegations, map[registry.Name]*registry.Verdict{}
	emit := func(verdicts []registry.Verdict) error {
		for i := range verdicts {
			ready[verdicts[i].Domain] = &verdicts[i]
		}
		for len(unreported) > 0 && ready[unreported[0].Name] != nil {
			domain := domainOf(&unreported[0], ready[unreported[0].Name])
			policy.Apply(domain)
			if err := options.Emit(domain); err != nil {
				return err
			}
			unreported = unreported[1:]
		}
		return nil
	}
	return p.Run(ctx, prober.Job{Deep: true, Quick: !options.Wait, Next: onePage(delegations...), Emit: emit, Observe: options.Observe})
}

// useFindingPolicy has the store rate findings as the settings say.
func (a *Agent) useFindingPolicy(settings *config.Config) error {
	policy, err := setup.FindingPolicy(settings)
	if err == nil {
		a.store.SetFindingPolicy(policy)
	}
	return BadInput(err)
}

// domainOf returns a domain that has had this one check.
func domainOf(delegation *registry.Delegation, verdict *registry.Verdict) *registry.Domain {
	domain := &registry.Domain{Name: delegation.Name}
	domain.Redelegate(delegation)
	domain.Apply(verdict)
	if domain.State == registry.Unchecked { // they may say why
		domain.Findings = registry.MergeFindings(verdict.Findings)
	}
	slices.SortFunc(domain.Links, func(a, b registry.Link) int { return cmp.Compare(a.Host, b.Host) })
	return domain
}
