// Package access knows the accounts: who may log in, by which password or client
// certificate, and at which level. It slows down password guessing, and reads the PEM
// files that TLS needs.
package access

import (
	"context"
	"crypto/x509"
	"errors"
	"log/slog"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/lamewatch/lamewatch/internal/credential"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/registry"
)

// The reasons for which [Accounts.Login] refuses.
var (
	ErrDenied    = errors.New("wrong account or password")
	ErrThrottled = iris.ErrLoginThrottled
)

// concurrentChecks bounds the cores that hashing can take from everything else.
const concurrentChecks = 2

// Account is one person or program that can log in.
type Account struct {
	Name         string
	Level        registry.AccessLevel
	Password     credential.PasswordHash // empty if it has none
	Certificates []credential.Fingerprint
}

// Accounts checks log-ins, and is safe for concurrent use. One value should serve
// every listener, so that guesses add up wherever they are made.
type Accounts struct {
	log       *slog.Logger
	table     atomic.Pointer[accountTable]
	throttle  *throttle
	hashSlots chan struct{}
}

// accountTable is one version of the accounts. It is never modified.
type accountTable struct {
	byName        map[string]Account
	byCertificate map[credential.Fingerprint]string
	dummyHash     credential.PasswordHash // the slowest hash to check, used for an account that has none
}

// New returns a set of accounts, which logs each failed log-in.
func New(accounts []Account, log *slog.Logger) *Accounts {
	a := &Accounts{log: log, throttle: newThrottle(), hashSlots: make(chan struct{}, concurrentChecks)}
	a.Replace(accounts)
	return a
}

// Replace swaps the accounts, and remembers the failed log-ins.
func (a *Accounts) Replace(accounts []Account) {
	next := &accountTable{byName: map[string]Account{}, byCertificate: map[credential.Fingerprint]string{}}
	for _, account := range accounts {
		next.byName[account.Name] = account
		for _, fingerprint := range account.Certificates {
			next.byCertificate[fingerprint] = account.Name
		}
		if account.Password.Cost() > next.dummyHash.Cost() {
			next.dummyHash = account.Password
		}
	}
	a.table.Store(next)
}

// Empty reports whether there are no accounts.
func (a *Accounts) Empty() bool { return len(a.table.Load().byName) == 0 }

// Identity returns an account's present rights, which are none if it does not exist.
func (a *Accounts) Identity(name string) registry.Identity {
	account := a.table.Load().byName[name]
	return registry.Identity{Account: account.Name, Level: account.Level}
}

// Holder returns the account that lists a certificate, while that is valid. The
// caller must have seen the client prove that it holds the key, as TLS does.
func (a *Accounts) Holder(certificate *x509.Certificate) (registry.Identity, bool) {
	name, listed := a.table.Load().byCertificate[credential.FingerprintOf(certificate)]
	if now := time.Now(); !listed || now.Before(certificate.NotBefore) || now.After(certificate.NotAfter) {
		return registry.Identity{}, false
	}
	return a.Identity(name), true
}

// Login checks a password. It fails with [ErrDenied], [ErrThrottled] or the
// context's error, and alike whether or not the account exists.
func (a *Accounts) Login(ctx context.Context, from netip.Addr, name, password string) (registry.Identity, error) {
	attempt := newAttempt(from, name)
	if !a.throttle.allows(attempt) {
		return registry.Identity{}, ErrThrottled
	}
	select {
	case a.hashSlots <- struct{}{}:
		defer func() { <-a.hashSlots }()
	case <-ctx.Done():
		return registry.Identity{}, ctx.Err()
	}
	if !a.throttle.allows(attempt) { // other guesses may have failed while this one waited
		return registry.Identity{}, ErrThrottled
	}

	accounts := a.table.Load()
	account := accounts.byName[name]
	switch {
	case accounts.dummyHash == "":
		return registry.Identity{}, ErrDenied // no account has a password to guess
	case account.Password == "":
		accounts.dummyHash.Matches(password) // take as long as a wrong password does
	case account.Password.Matches(password):
		a.throttle.succeeded(attempt)
		return registry.Identity{Account: account.Name, Level: account.Level}, nil
	}
	a.throttle.failed(attempt)
	// Only a real name is logged: any other may be a password in the wrong field.
	a.log.Warn("log-in failed", "client", from, "account", account.Name)
	return registry.Identity{}, ErrDenied
}
