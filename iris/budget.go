package iris

import "time"

// workOutsideBudget is the work, in index entries, that any request may do. It is a little
// more than 100 lookups need.
const workOutsideBudget = 2500

var errBudgetSpent = &RefusalError{Outcome: RateLimited, Text: "too many wide searches: ask over XPC"}

// respondWithinBudget answers a client whose address may be forged. A limit for each
// address cannot stop such clients, so their larger requests all share one budget of work.
// While the budget is spent, a request that needs more than workOutsideBudget is refused.
func (x *exchange) respondWithinBudget(request parsedRequest) ([]byte, error) {
	spent := x.sharedBudget.Tokens() <= 0
	if spent {
		x.session.MaxWork = min(x.session.MaxWork, workOutsideBudget)
	}
	response := x.respond(request)
	if work := x.session.Work(); work > workOutsideBudget {
		if spent {
			return nil, errBudgetSpent // a partial answer would look like a search that is too wide
		}
		x.sharedBudget.ReserveN(time.Now(), min(work, x.sharedBudget.Burst())) // this may take the budget below zero
	}
	return response, nil
}
