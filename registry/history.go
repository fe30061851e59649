package registry

import "time"

// Change is one step in the history of a domain, a link or a host: another
// state, or another reason. A link's change has both Domain and Host.
type Change struct {
	At         time.Time `json:"at"`
	Domain     Name      `json:"domain,omitzero"`
	Host       Name      `json:"host,omitzero"`
	From       State     `json:"from"`
	FromReason Reason    `json:"from_reason,omitzero"`
	To         State     `json:"to"`
	Reason     Reason    `json:"reason,omitzero"`

	// Finding is set if the change is that an urgent finding came, or with Cleared that
	// it went. From and To are then both the domain's state.
	Finding FindingKind `json:"finding,omitzero"`
	Cleared bool        `json:"cleared,omitzero"`
}

// SweepSummary describes one sweep, finished or not.
type SweepSummary struct {
	Number    int       `json:"number"` // from 1
	Started   time.Time `json:"started"`
	Resumed   time.Time `json:"resumed,omitzero"`   // when it was last taken up again
	Finished  time.Time `json:"finished,omitzero"`  // zero unless it came to its end
	Abandoned string    `json:"abandoned,omitzero"` // the cause, if the last attempt was given up

	Total   int `json:"total"`   // domains to check
	Done    int `json:"done"`    // domains whose verdict is stored
	Changed int `json:"changed"` // those of Done that went from one verdict to another

	Result Tally `json:"result,omitzero"` // the whole database, as the finished sweep left it

	// The links that the finished sweep left unchecked because a server shut the
	// prober out, and the ten providers that have the most of them.
	ShutOutLinks int              `json:"shut_out_links,omitzero"`
	ShutOutBy    []UncheckedLinks `json:"shut_out_by,omitempty"`
}
