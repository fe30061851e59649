package iris

import "time"

// freeWork is what any request may do: a little more than 100 lookups take.
const freeWork = 2500

var errRationed = &RefusalError{Outcome: RateLimited, Text: "too many wide searches: ask over XPC"}

// respondRationed answers a client whose address may be forged. Limits for each
// address cannot hold such clients back, so what they do beyond freeWork comes from
// one allowance for them all. While that is spent, they get freeWork or a refusal.
func (x *exchange) respondRationed(request parsedRequest) ([]byte, error) {
	spent := x.allowance.Tokens() <= 0
	if spent {
		x.session.MaxWork = min(x.session.MaxWork, freeWork)
	}
	response := x.respond(request)
	if work := x.session.Work(); work > freeWork {
		if spent {
			return nil, errRationed // a short answer would pass for the search's own fault
		}
		x.allowance.ReserveN(time.Now(), min(work, x.allowance.Burst())) // it may go into debt
	}
	return response, nil
}
