package registry

import "time"

// Notice records what one address has been told of one period of lameness.
type Notice struct {
	Domain  Name      `json:"domain"`
	Address string    `json:"address"` // personal data
	Since   time.Time `json:"since"`   // the domain's Since, which identifies the period

	Day   int       `json:"day"`   // the day of the policy that the last message was for
	Count int       `json:"count"` // messages so far
	First time.Time `json:"first"`
	Last  time.Time `json:"last"`
}
