package iris

// Outcome says how a request to a transport ended.
type Outcome string

// The outcomes. A response counts as Answered whatever error codes it holds.
const (
	Answered         Outcome = "answered"
	Malformed        Outcome = "malformed"
	OtherVersion     Outcome = "other_version"
	UnknownAuthority Outcome = "unknown_authority"
	TooLarge         Outcome = "too_large" // the request, or over LWZ the response
	RateLimited      Outcome = "rate_limited"
	Busy             Outcome = "busy" // too many connections or channels
	LoginFailed      Outcome = "login_failed"
	Failed           Outcome = "failed" // the server's own fault
)

// Outcomes lists every outcome.
func Outcomes() []Outcome {
	return []Outcome{Answered, Malformed, OtherVersion, UnknownAuthority, TooLarge, RateLimited, Busy, LoginFailed, Failed}
}

// RefusalError is a transport's reply in place of a response. LWZ and XPC have
// one word for RateLimited, Busy and Failed, so their clients report Failed.
type RefusalError struct {
	Outcome Outcome
	Text    string // at a client, these are the server's words: print them with care
}

func (e *RefusalError) Error() string { return e.Text }
