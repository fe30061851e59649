package notice

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/cases"
)

// These count refusals since the relay last accepted a message.
const (
	refusalsBeforeRandomOrder = 10 // so that a good address soon gets a turn
	maxRefusals               = 20 // ends the run
)

// badRecipientCode matches the enhanced status codes that blame a recipient (RFC 3463).
// 4.2.x is not among them, since relays also use it for a limit on the rate.
var badRecipientCode = regexp.MustCompile(`^([45]\.1\.([1-6]|10)|5\.2\.\d+)$`)

// relayCheck finds out whether the relay refuses all mail, or only some bad addresses. It may
// begin to in the middle of a run, at a limit on the rate or a quota. Bad addresses stay due,
// so they collect at the start of every run. They alone must not end the run.
type relayCheck struct {
	refusals int // in a row, that may be the relay's own fault
}

func (c *relayCheck) noteAccepted() { c.refusals = 0 }

// noteRefusal counts a refusal. It returns an error once the relay seems to refuse all.
func (c *relayCheck) noteRefusal(refusal error) error {
	var reply interface{ EnhancedStatusCode() string }
	if errors.As(refusal, &reply) && badRecipientCode.MatchString(reply.EnhancedStatusCode()) {
		return nil
	}
	c.refusals++
	if c.refusals < maxRefusals {
		return nil
	}
	return fmt.Errorf("the relay has refused %d messages in a row, the last with: %w", c.refusals, refusal)
}

// chooseNext moves the digest to try next to the front, and keeps the order of the others.
func (c *relayCheck) chooseNext(digests []*dueDigest) {
	if c.refusals >= refusalsBeforeRandomOrder {
		i := rand.N(len(digests))
		chosen := digests[i]
		copy(digests[1:], digests[:i])
		digests[0] = chosen
	}
}

// deliveryOf tells an address that does not exist from a relay that is in trouble.
func deliveryOf(sendErr error) cases.Delivery {
	var reply interface {
		ErrorCode() int
		EnhancedStatusCode() string
	}
	if sendErr == nil {
		return cases.Accepted
	}
	if errors.Is(sendErr, alerts.ErrRefused) && errors.As(sendErr, &reply) {
		code, enhanced := reply.ErrorCode(), reply.EnhancedStatusCode()
		unspecific := enhanced == "" || enhanced == "5.0.0"
		if code >= 500 && badRecipientCode.MatchString(enhanced) || unspecific && (code == 550 || code == 553) {
			return cases.RefusedForGood
		}
	}
	return cases.Failed
}
