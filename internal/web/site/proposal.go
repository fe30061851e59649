package site

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/internal/proposal"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// Proposal is a delegation as a visitor wrote it.
type Proposal struct {
	Domain      string         `json:"domain"`
	NameServers []ProposedHost `json:"nameservers"`
	DS          []string       `json:"ds"`
}

// ProposedHost is one name server of a [Proposal].
type ProposedHost struct {
	Host      string   `json:"host"`
	Addresses []string `json:"addresses"`
}

func (p *Proposal) parse() (d registry.Delegation, err error) {
	if strings.TrimSpace(p.Domain) == "" {
		return d, errors.New("give the domain")
	}
	d.Name, err = registry.ParseName(strings.TrimSpace(p.Domain))
	if err != nil {
		return d, err
	}
	var servers proposal.NameServers
	for _, server := range p.NameServers {
		if err := servers.Add(server.Host, server.Addresses...); err != nil {
			return d, err
		}
	}
	for _, text := range p.DS {
		ds, err := proposal.ParseDS(text)
		if err != nil {
			return d, err
		}
		d.DS = append(d.DS, ds)
	}
	d.NameServers, d.Proposed = servers, true
	return d, nil
}

// TestDelegation checks a proposal, and stores nothing.
func (r *Request) TestDelegation(p *Proposal) (*registry.Domain, proposal.Result, error) {
	delegation, err := p.parse()
	if err == nil {
		err = proposal.Admit(&delegation, r.Store().Zones())
	}
	if err != nil {
		return nil, "", Problemf(http.StatusBadRequest, "This cannot be tested: %.500v.", err)
	}
	// Whoever was asked can so be told on whose behalf.
	r.Agent.Log().Info("testing a delegation", "domain", delegation.Name, "nameservers", p.NameServers, "account", r.Account, "client", r.Addr)
	ctx, cancel := context.WithTimeout(r.Context(), recheckTimeout)
	defer cancel()
	domain, err := r.Agent.CheckProposal(ctx, delegation, r.Level >= registry.Authenticated)
	if errors.Is(err, prober.ErrAbandoned) || errors.Is(err, context.DeadlineExceeded) {
		r.Agent.Log().Warn("a test of a delegation gave no result", "domain", delegation.Name, "error", err)
		return nil, "", &Problem{Status: http.StatusServiceUnavailable, Detail: "The test could not be finished. Try again later.", RetryAfter: time.Minute}
	}
	if err != nil {
		return nil, "", err
	}
	result := proposal.ResultOf(domain)
	domain.Findings = r.Settings.Policy().DiscloseFindings(r.Level, domain.Findings)
	return domain, result, nil
}
