package config

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/lamewatch/lamewatch/internal/credential"
	"github.com/lamewatch/lamewatch/registry"
)

// Logins says who can log in, on any listener.
type Logins struct {
	Accounts []Account `yaml:"accounts"`
}

// Account is one person or program that can log in.
type Account struct {
	Name         string                   `yaml:"name"`
	Level        registry.AccessLevel     `yaml:"level" default:"authenticated"`
	Password     credential.PasswordHash  `yaml:"password_hash"`
	Certificates []credential.Fingerprint `yaml:"certificates"`
}

func (a *Account) validate() error {
	// HTTP's basic authentication cannot carry a colon in a name.
	unfit := func(r rune) bool { return r == ':' || unicode.IsSpace(r) || !unicode.IsPrint(r) }
	switch {
	case a.Name == "":
		return invalid("name", "an account needs one")
	case strings.ContainsFunc(a.Name, unfit):
		return invalid("name", "%q holds a colon, a space or a control character", a.Name)
	case a.Password == "" && len(a.Certificates) == 0:
		return invalid("name", "%q needs a password_hash or certificates", a.Name)
	}
	return nil
}

func (l *Logins) validate() error {
	names, holders := map[string]bool{}, map[credential.Fingerprint]string{}
	for i, account := range l.Accounts {
		if names[account.Name] {
			return invalid(fmt.Sprintf("accounts[%d].name", i), "there is already an account %q", account.Name)
		}
		names[account.Name] = true
		for _, fingerprint := range account.Certificates {
			if holder, taken := holders[fingerprint]; taken {
				return invalid(fmt.Sprintf("accounts[%d].certificates", i), "one of them is already listed for %q", holder)
			}
			holders[fingerprint] = account.Name
		}
	}
	return nil
}
