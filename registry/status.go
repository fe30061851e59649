package registry

import "time"

// Status is the standing verdict on a domain, a link or a host. Its times are in
// UTC, to the second, and zero for what never happened.
type Status struct {
	State    State     `json:"state"`
	Reason   Reason    `json:"reason,omitzero"`
	Checked  time.Time `json:"checked,omitzero"`
	LastGood time.Time `json:"last_good,omitzero"`
	Since    time.Time `json:"since,omitzero"` // when State last changed
}

// Update takes in the result of a check made at the given time. An Unchecked
// result changes nothing.
func (s *Status) Update(state State, reason Reason, at time.Time) {
	if state == Unchecked {
		return
	}
	at = at.UTC().Truncate(time.Second)
	if state != s.State {
		s.Since = at
	}
	if state.Resolvable() {
		s.LastGood = at
	}
	s.State, s.Reason, s.Checked = state, reason, at
}
