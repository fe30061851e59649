package irisclient

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/beevik/etree"
)

var errLoop = errors.New("the referrals go round in a loop")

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

// Ask puts a query to a target, and then each referral to its own. The first step
// is the target's; the others follow depth first.
func (c *Client) Ask(ctx context.Context, target Target, query *etree.Element) []Step {
	client := *c
	client.RequireTLS = c.RequireTLS || target.Transport == XPCS // a referral must not give the query away
	w := walk{Client: &client, asked: map[string]bool{}}
	w.pursue(ctx, question{target: target, query: query, credentials: c.Credentials}, nil)
	return w.steps
}

// walk is the state of one [Client.Ask].
type walk struct {
	*Client
	asked     map[string]bool
	referrals int
	steps     []Step
}

// pursue asks each question once (RFC 3981 section 4.2). The path holds the keys
// of those that led here.
func (w *walk) pursue(ctx context.Context, q question, path []string) {
	w.asked[q.key()], path = true, append(slices.Clip(path), q.key())
	step := w.put(ctx, q)
	w.steps = append(w.steps, step)
	if step.Err != nil || w.MaxReferrals == 0 {
		return
	}
	for _, referral := range step.Response.Referrals {
		if temporary := attribute(referral, "temporaryReference"); temporary == "true" || temporary == "1" {
			continue // it means something only within this response (section 4.3.6)
		}
		next, err := q.referredTo(referral, step)
		switch {
		case w.referrals > w.MaxReferrals || ctx.Err() != nil:
			return
		case err == nil && slices.Contains(path, next.key()):
			err = errLoop
		case err == nil && w.asked[next.key()]:
			continue
		}
		w.referrals++
		if w.referrals > w.MaxReferrals {
			err = fmt.Errorf("the limit of %d referrals is reached", w.MaxReferrals)
		}
		if err == nil {
			w.pursue(ctx, next, path)
		} else {
			w.steps = append(w.steps, Step{At: step.At, Err: fmt.Errorf("follow the referral to %q: %w", attribute(referral, "authority"), err)})
		}
	}
}

func (w *walk) put(ctx context.Context, q question) (step Step) {
	request, err := q.request(w.CheckPermissions)
	if err != nil {
		return Step{Err: fmt.Errorf("write the request: %w", err)}
	}
	step.Name = attribute(q.query, "entityName")
	step.At, step.Err = w.reach(ctx, q.target, q.credentials, func(ctx context.Context, s session) error {
		xml, err := s.Exchange(ctx, request)
		if err == nil {
			step.Response, err = ParseResponse(xml)
		}
		return err
	})
	return step
}
