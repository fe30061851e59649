package guard

import (
	"maps"
	"sync"
	"time"
)

// maxClients bounds a limiter's memory. Clients beyond it share one rate.
const maxClients = 1 << 16

// limiter holds each client to a rate that a reload may change at any time. The
// zero limiter is ready for use.
type limiter[Client comparable] struct {
	mu     sync.Mutex
	paid   map[Client]time.Time // when each will have paid off what it took
	pruned time.Time
}

// take counts one use against a rate of count each period, or returns how long
// the client must wait. A client may run ahead of its rate by burst.
func (l *limiter[Client]) take(client Client, count int, period, burst time.Duration) (wait time.Duration) {
	if count == 0 {
		return 0
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	if l.paid == nil {
		l.paid = map[Client]time.Time{}
	}
	if now.Sub(l.pruned) > burst {
		maps.DeleteFunc(l.paid, func(_ Client, paid time.Time) bool { return paid.Before(now) })
		l.pruned = now
	}
	if _, known := l.paid[client]; !known && len(l.paid) >= maxClients {
		client = *new(Client)
	}
	owed := max(l.paid[client].Sub(now), 0)
	if owed >= burst {
		return owed - burst + time.Millisecond
	}
	l.paid[client] = now.Add(owed + period/time.Duration(count))
	return 0
}
