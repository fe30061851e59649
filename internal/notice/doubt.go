package notice

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
)

// How many refusals make a run choose its addresses by lot, and how many end it.
const (
	refusalsInOrder = 10
	mostRefusals    = 20
)

// recipientsFault matches the enhanced status codes that blame a recipient (RFC 3463).
var recipientsFault = regexp.MustCompile(`^[45]\.(1\.[1-6]|1\.10|2\.\d+)$`)

// doubt tells a relay that refuses everybody from a series of bad addresses. Those
// stay due, and so gather at the head of every run: they alone must not end it.
type doubt struct {
	cleared  bool // the relay has taken a message
	refusals int  // that may be the relay's own fault
}

// noteRefusal returns an error once the relay is not worth asking any more.
func (d *doubt) noteRefusal(refusal error) error {
	var reply interface{ EnhancedStatusCode() string }
	if d.cleared || errors.As(refusal, &reply) && recipientsFault.MatchString(reply.EnhancedStatusCode()) {
		return nil
	}
	d.refusals++
	if d.refusals < mostRefusals {
		return nil
	}
	return fmt.Errorf("the relay has taken no message and refused %d, lastly: %w", d.refusals, refusal)
}

// choose brings the pile to try next to the front, and keeps the order of the others.
func (d *doubt) choose(piles []*pile) {
	if !d.cleared && d.refusals >= refusalsInOrder {
		i := rand.N(len(piles))
		chosen := piles[i]
		copy(piles[1:], piles[:i])
		piles[0] = chosen
	}
}
