package irisclient

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/beevik/etree"
)

var errLoop = errors.New("the referrals form a loop")

// Step is one server's response, or why there is none.
type Step struct {
	At       Endpoint
	Name     string // that was looked up; empty for a search
	Response *Response
	Err      error
}

// Incomplete reports whether there may be more to find than the step holds. Of
// the error codes, only nameNotFound is a full answer.
func (s Step) Incomplete() bool {
	return s.Err != nil || slices.ContainsFunc(s.Response.Errors, func(code *etree.Element) bool { return code.Tag != "nameNotFound" })
}

// Ask sends a query to a target, and follows the referrals in the responses. The first
// step is the target's; the others follow depth first.
func (c *Client) Ask(ctx context.Context, target Target, query *etree.Element) []Step {
	client := *c
	client.RequireTLS = c.RequireTLS || target.Transport == XPCS // a referral must not send the query in plain text
	chain := referralChain{Client: &client, asked: map[string]bool{}}
	chain.askAndFollow(ctx, question{target: target, query: query, credentials: c.Credentials}, nil)
	return chain.steps
}

// referralChain is the state of one [Client.Ask].
type referralChain struct {
	*Client
	asked     map[string]bool
	referrals int
	steps     []Step
}

// askAndFollow asks a question and follows its referrals. It asks no question twice (RFC
// 3981 section 4.2). The path holds the keys of the questions that led here.
func (chain *referralChain) askAndFollow(ctx context.Context, q question, path []string) {
	chain.asked[q.key()], path = true, append(slices.Clip(path), q.key())
	step := chain.askOne(ctx, q)
	chain.steps = append(chain.steps, step)
	if step.Err != nil || chain.MaxReferrals == 0 {
		return
	}
	for _, referral := range step.Response.Referrals {
		if temporary := attribute(referral, "temporaryReference"); temporary == "true" || temporary == "1" {
			continue // it means something only within this response (section 4.3.6)
		}
		next, err := q.referredTo(referral, step)
		switch {
		case chain.referrals > chain.MaxReferrals || ctx.Err() != nil:
			return
		case err == nil && slices.Contains(path, next.key()):
			err = errLoop
		case err == nil && chain.asked[next.key()]:
			continue
		}
		chain.referrals++
		if chain.referrals > chain.MaxReferrals {
			err = fmt.Errorf("the limit of %d referrals is reached", chain.MaxReferrals)
		}
		if err == nil {
			chain.askAndFollow(ctx, next, path)
		} else {
			chain.steps = append(chain.steps, Step{At: step.At, Err: fmt.Errorf("follow the referral to %q: %w", attribute(referral, "authority"), err)})
		}
	}
}

func (chain *referralChain) askOne(ctx context.Context, q question) (step Step) {
	request, err := q.request(chain.CheckPermissions)
	if err != nil {
		return Step{Err: fmt.Errorf("write the request: %w", err)}
	}
	step.Name = attribute(q.query, "entityName")
	step.At, step.Err = chain.withServer(ctx, q.target, q.credentials, func(ctx context.Context, s session) error {
		xml, err := s.Exchange(ctx, request)
		if err == nil {
			step.Response, err = ParseResponse(xml)
		}
		return err
	})
	return step
}
