package registry

import (
	"net/netip"
	"time"
)

// UncheckedStreak counts the full sweeps in a row that left a link unchecked. Any
// check that judges the link ends it.
type UncheckedStreak struct {
	Sweeps int `json:"sweeps"`

	// The evidence that spoke for the link in the latest of them.
	Code    Code       `json:"code"`
	Seen    Code       `json:"seen,omitzero"`
	Address netip.Addr `json:"address,omitzero"`

	Since time.Time `json:"since,omitzero"` // the time of the first
	Last  time.Time `json:"last,omitzero"`

	// Expired says that it has lasted so long that the link's verdict was forgotten.
	Expired bool  `json:"expired,omitzero"`
	Was     State `json:"was,omitzero"` // the state that was forgotten
}

// Repeated reports whether the link stays unchecked: it has been in two sweeps or
// more. One alone may be chance. The streak may be nil.
func (s *UncheckedStreak) Repeated() bool { return s != nil && s.Sweeps >= 2 }

// UncheckedLinks counts the links of one provider that are unchecked for one cause.
type UncheckedLinks struct {
	Provider Name       `json:"provider"`
	Code     Code       `json:"code"`
	Links    int        `json:"links"`
	Address  netip.Addr `json:"address,omitzero"` // one at which the cause was met
}
