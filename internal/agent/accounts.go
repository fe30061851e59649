package agent

import (
	"context"

	"github.com/lamewatch/lamewatch/internal/access"
	"github.com/lamewatch/lamewatch/internal/config"
)

// logins is the service that keeps the accounts in step with the settings.
type logins struct{ accounts *access.Accounts }

func startLogins(a *Agent) (service, error) {
	a.logins = logins{access.New(a.Config().Logins.List(), a.log)}
	return a.logins, nil
}

// Accounts returns, under Serve, the accounts that every listener shares.
func (a *Agent) Accounts() *access.Accounts { return a.logins.accounts }

func (l logins) Reload(next *config.Config) (apply func(), err error) {
	return func() { l.accounts.Replace(next.Logins.List()) }, nil
}

func (logins) Run(context.Context) error { return nil }
func (logins) Close() error              { return nil }
