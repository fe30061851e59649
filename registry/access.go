package registry

// AccessLevel says how much a client may see and do. Each level includes those
// before it, so levels are compared with < and >=.
type AccessLevel uint8

// The levels.
const (
	Anonymous     AccessLevel = iota // has not logged in
	Authenticated                    // has an account, as a registrar or a researcher might
	Privileged                       // works for the registry
)

var accessLevelNames = []string{"anonymous", "authenticated", "privileged"}

func (l AccessLevel) String() string { return enumName(accessLevelNames, l) }

// MarshalText returns the level's name.
func (l AccessLevel) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText reads a level's name in any letter case.
func (l *AccessLevel) UnmarshalText(text []byte) error {
	return parseEnum("access level", accessLevelNames, text, l)
}

// Identity is who a client has proved to be. The zero Identity is anonymous.
type Identity struct {
	Account string
	Level   AccessLevel
}
