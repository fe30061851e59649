package message

import (
	"fmt"
	"regexp"
	"strings"
)

// Vantage names a place from which name servers are asked. It is safe in a NATS
// subject, a key and a consumer's name.
type Vantage string

var vantagePattern = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]{0,31}$`)

// UnmarshalText reads a name in any letter case.
func (v *Vantage) UnmarshalText(text []byte) error {
	name := strings.ToLower(string(text))
	if !vantagePattern.MatchString(name) {
		return fmt.Errorf("%.64q is not a vantage's name: use up to 32 of a-z, 0-9, - and _, starting with a letter or digit", text)
	}
	*v = Vantage(name)
	return nil
}
