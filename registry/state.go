package registry

// State is the verdict on a domain, a link or a host.
type State uint8

// Links and hosts are only ever Unchecked, OK or Lame.
const (
	Unchecked   State = iota // no evidence, or only of the prober's own trouble
	OK                       // for a domain: an ok link and no lame one
	Partial                  // both ok and lame links
	Lame                     // for a domain: every link is lame
	Undelegated              // a known name that has no name servers at its parent
)

var stateNames = []string{"unchecked", "ok", "partial", "lame", "undelegated"}

// States lists every state.
func States() []State { return append([]State{Unchecked}, enumValues[State](stateNames)...) }

// Resolvable reports whether at least one name server does its job.
func (s State) Resolvable() bool { return s == OK || s == Partial }

// Faulty reports whether at least one name server is lame.
func (s State) Faulty() bool { return s == Lame || s == Partial }

func (s State) String() string { return enumName(stateNames, s) }

// MarshalText returns the state's name.
func (s State) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads a state's name in any letter case.
func (s *State) UnmarshalText(text []byte) error { return parseEnum("state", stateNames, text, s) }
