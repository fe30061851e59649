package access

import (
	"crypto/sha256"
	"maps"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// How many log-ins may fail at once, and how often one more may after that.
const (
	clientFailures  = 5
	clientInterval  = time.Minute
	accountFailures = 20
	accountInterval = 15 * time.Second
)

// knownClientPeriod is how long after a log-in a client is exempt from that account's
// throttle.
const knownClientPeriod = 30 * 24 * time.Hour

// attempt is a client trying an account.
type attempt struct {
	client  netip.Prefix
	account [sha256.Size]byte // of a name that the client chose, and may have made long
}

func newAttempt(from netip.Addr, name string) attempt {
	return attempt{ClientOf(from), sha256.Sum256([]byte(name))}
}

// ClientOf returns the addresses that count as one client: an IPv4 address or an IPv6 /64.
func ClientOf(addr netip.Addr) netip.Prefix {
	addr = addr.Unmap()
	return netip.PrefixFrom(addr, min(addr.BitLen(), 64)).Masked()
}

// throttle counts failed log-ins by client, to stop one client that tries many accounts,
// and by account, to stop many clients that try one. A client that has logged in before is
// exempt from the second count, so that strangers cannot lock out an account's owner.
//
// The maps stay small because each entry costs a slow hash, and expired entries are
// dropped.
type throttle struct {
	mu          sync.Mutex
	byClient    failures[netip.Prefix]
	byAccount   failures[[sha256.Size]byte]
	lastSuccess map[attempt]time.Time
}

func newThrottle() *throttle {
	return &throttle{
		byClient:    failures[netip.Prefix]{},
		byAccount:   failures[[sha256.Size]byte]{},
		lastSuccess: map[attempt]time.Time{},
	}
}

func (t *throttle) allows(a attempt) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.byClient.allows(a.client) && (t.byAccount.allows(a.account) || time.Since(t.lastSuccess[a]) < knownClientPeriod)
}

func (t *throttle) failed(a attempt) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.byClient.add(a.client, clientFailures, clientInterval)
	t.byAccount.add(a.account, accountFailures, accountInterval)
}

func (t *throttle) succeeded(a attempt) {
	t.mu.Lock()
	defer t.mu.Unlock()
	maps.DeleteFunc(t.lastSuccess, func(_ attempt, last time.Time) bool { return time.Since(last) >= knownClientPeriod })
	t.lastSuccess[a] = time.Now()
}

// failures limits the rate of failed log-ins for each key.
type failures[Key comparable] map[Key]*rate.Limiter

func (f failures[Key]) allows(key Key) bool { return f[key] == nil || f[key].Tokens() >= 1 }

func (f failures[Key]) add(key Key, allowed int, interval time.Duration) {
	maps.DeleteFunc(f, func(_ Key, limiter *rate.Limiter) bool { return limiter.Tokens() >= float64(allowed) })
	if f[key] == nil {
		f[key] = rate.NewLimiter(rate.Every(interval), allowed)
	}
	f[key].Allow()
}
