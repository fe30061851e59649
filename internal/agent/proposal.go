package agent

import (
	"cmp"
	"context"

	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/registry"
)

// Clients choose whom a test before delegation asks. So all tests together keep to rates
// of their own, in queries a second, which are too low to harm anyone.
const (
	proposalRate       = 200
	proposalServerRate = 20 // and four times that to one /24 or /48
)

// CheckProposal checks a delegation that a client proposes, as [Check] does, and stores
// nothing. The networks that the operator allows beside the public ones are asked only for
// a client who is trusted.
func (a *Agent) CheckProposal(ctx context.Context, delegation registry.Delegation, trusted bool) (domain *registry.Domain, err error) {
	settings := a.Config()
	c, err := setup.Prober(settings, a.log)
	if err != nil {
		return nil, err
	}
	c.Rate, c.ServerRate = min(cmp.Or(c.Rate, proposalRate), proposalRate), min(cmp.Or(c.ServerRate, proposalServerRate), proposalServerRate)
	if !trusted {
		c.AllowNets = nil
	}
	p, err := a.proposalProbers.create(c)
	if err != nil {
		return nil, err
	}
	err = checkWith(ctx, p, settings, []registry.Delegation{delegation}, CheckOptions{Emit: func(checked *registry.Domain) error {
		domain = checked
		return nil
	}})
	return domain, err
}
