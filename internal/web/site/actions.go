package site

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// recheckTimeout covers a dozen tries at a silent server that was good before.
const recheckTimeout = 2 * time.Minute

// Recheck judges the domain that the path names, and stores the verdict. If that
// is not conclusive, the earlier one stands.
func (r *Request) Recheck() (conclusive bool, err error) {
	domain, err := named(r, "domain", r.Store().Domain)
	if err != nil {
		return false, err
	}
	ctx, cancel := context.WithTimeout(r.Context(), recheckTimeout)
	defer cancel()
	verdict, _, err := r.Agent.Recheck(ctx, domain.Name)
	if errors.Is(err, prober.ErrAbandoned) || errors.Is(err, context.DeadlineExceeded) {
		r.Agent.Log().Warn("recheck gave no verdict", "domain", domain.Name, "error", err)
		return false, nil
	}
	if err != nil {
		return false, err
	}
	state, _ := verdict.State()
	r.Agent.Log().Info("rechecked", "domain", domain.Name, "state", state, "account", r.Account, "client", r.Addr)
	return state != registry.Unchecked, nil
}

// StartSweep starts a sweep in the background, unless one is running.
func (r *Request) StartSweep() error {
	switch {
	case r.Agent.SweepStatus().Running:
		return Problemf(http.StatusConflict, "A sweep is running already.")
	case r.Store().Totals().DomainCount() == 0:
		return Problemf(http.StatusConflict, "There is nothing to sweep until a source is imported.")
	}
	r.Agent.Log().Info("sweep asked for", "account", r.Account, "client", r.Addr)
	r.Agent.StartSweep()
	return nil
}
