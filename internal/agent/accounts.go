package agent

import (
	"context"

	"github.com/lamewatch/lamewatch/internal/access"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/setup"
)

// accountService keeps the accounts in step with the settings.
type accountService struct{ accounts *access.Accounts }

func startAccounts(d *Daemon) (service, error) { return accountService{d.accounts}, nil }

func (s accountService) Reload(next *config.Config) (apply func(), err error) {
	return func() { s.accounts.Replace(setup.Accounts(next)) }, nil
}

func (accountService) Run(context.Context) error { return nil }
func (accountService) Close() error              { return nil }
