package notice

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
)

// These count refusals while the relay has accepted no message.
const (
	refusalsBeforeRandomOrder = 10 // so that a good address soon gets a turn
	maxRefusals               = 20 // ends the run
)

// badRecipientCode matches the enhanced status codes that blame a recipient (RFC 3463).
var badRecipientCode = regexp.MustCompile(`^[45]\.(1\.[1-6]|1\.10|2\.\d+)$`)

// relayCheck finds out whether the relay refuses all mail, or only some bad addresses. Bad
// addresses stay due, so they collect at the start of every run. They alone must not end
// the run.
type relayCheck struct {
	works    bool // the relay has accepted a message
	refusals int  // that may be the relay's own fault
}

// noteRefusal counts a refusal. It returns an error once the relay seems to refuse all.
func (c *relayCheck) noteRefusal(refusal error) error {
	var reply interface{ EnhancedStatusCode() string }
	if c.works || errors.As(refusal, &reply) && badRecipientCode.MatchString(reply.EnhancedStatusCode()) {
		return nil
	}
	c.refusals++
	if c.refusals < maxRefusals {
		return nil
	}
	return fmt.Errorf("the relay has accepted no message and refused %d, the last with: %w", c.refusals, refusal)
}

// chooseNext moves the digest to try next to the front, and keeps the order of the others.
func (c *relayCheck) chooseNext(digests []*dueDigest) {
	if !c.works && c.refusals >= refusalsBeforeRandomOrder {
		i := rand.N(len(digests))
		chosen := digests[i]
		copy(digests[1:], digests[:i])
		digests[0] = chosen
	}
}
