package registry

import "time"

// Status is the current verdict on a domain, a link or a host. Its times are in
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
	if state != s.State || s.Since.IsZero() {
		s.Since = at
	}
	if state.Resolvable() {
		s.LastGood = at
	}
	s.State, s.Reason, s.Checked = state, reason, at
}

// Days returns on which day of its state the last check fell. Days are dates in
// UTC, and that of Since is day 0, so the hour at which a sweep reaches a domain
// makes no difference. Without a Since, or with one in the future, it is day 0.
func (s Status) Days() int {
	const day = 24 * time.Hour
	if s.Since.IsZero() || s.Since.After(s.Checked) {
		return 0
	}
	return int(s.Checked.Truncate(day).Sub(s.Since.Truncate(day)) / day)
}
