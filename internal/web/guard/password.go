package guard

import (
	"crypto/sha256"
	"errors"
	"maps"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/lamewatch/lamewatch/internal/access"
	"github.com/lamewatch/lamewatch/internal/credential"
	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

const passwordRemembered = 5 * time.Minute

// passwordCache checks basic authentication (RFC 7617). That repeats the password in
// every request, so a right one is remembered instead of being hashed slowly each time.
type passwordCache struct {
	mu    sync.Mutex
	right map[login]verifiedPassword
}

type login struct {
	from    netip.Addr
	account string
}

type verifiedPassword struct {
	digest  [sha256.Size]byte // of the account's stored hash and the password
	expires time.Time
}

func (p *passwordCache) check(r *site.Request, account, password string) (registry.Identity, error) {
	who, digest := login{r.Addr, account}, sha256.Sum256([]byte(string(storedHash(r, account))+password))
	if r.MaySendPassword() && p.recall(who, digest) {
		return r.Agent.Accounts().Identity(account), nil
	}
	identity, err := checkPassword(r, account, password)
	if err == nil {
		p.remember(who, digest)
	}
	return identity, err
}

// recall forgets the password at the first wrong one, so that it cannot be guessed
// at here, beyond the throttle's reach.
func (p *passwordCache) recall(who login, digest [sha256.Size]byte) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if known := p.right[who]; known.digest == digest && time.Now().Before(known.expires) {
		return true
	}
	delete(p.right, who)
	return false
}

func (p *passwordCache) remember(who login, digest [sha256.Size]byte) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.right == nil {
		p.right = map[login]verifiedPassword{}
	}
	maps.DeleteFunc(p.right, func(_ login, known verifiedPassword) bool { return time.Now().After(known.expires) })
	p.right[who] = verifiedPassword{digest, time.Now().Add(passwordRemembered)}
}

func checkPassword(r *site.Request, account, password string) (registry.Identity, error) {
	if !r.MaySendPassword() {
		return registry.Identity{}, site.Problemf(http.StatusForbidden, "Passwords are taken only over HTTPS.")
	}
	identity, err := r.Agent.Accounts().Login(r.Context(), r.Addr, account, password)
	switch {
	case errors.Is(err, access.ErrDenied):
		err = site.Problemf(http.StatusUnauthorized, "The account or the password is wrong.")
	case errors.Is(err, access.ErrThrottled):
		err = site.TooMany(time.Minute, "Too many log-ins have failed. Try again in a minute.")
	}
	return identity, err
}

// storedHash is empty for an account that has no password, or does not exist.
func storedHash(r *site.Request, account string) credential.PasswordHash {
	for _, known := range r.Settings.Logins.Accounts {
		if known.Name == account {
			return known.Password
		}
	}
	return ""
}
