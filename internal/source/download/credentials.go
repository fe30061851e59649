package download

import (
	"encoding/base64"
	"errors"
	"strings"
	"unicode"
)

// Credentials are the value of an Authorization header, or empty.
type Credentials string

// ParseCredentials reads a line of the form USER:PASSWORD or "Bearer TOKEN".
func ParseCredentials(text string) (Credentials, error) {
	text = strings.TrimSpace(text)
	switch words := strings.Fields(text); {
	case strings.ContainsFunc(text, unicode.IsControl):
	case len(words) == 2 && strings.EqualFold(words[0], "Bearer"):
		return Credentials("Bearer " + words[1]), nil
	case strings.Contains(text, ":"):
		return basic(text), nil
	}
	return "", errors.New(`it must hold one line: USER:PASSWORD, or "Bearer" and a token`)
}

func basic(userAndPassword string) Credentials {
	return Credentials("Basic " + base64.StdEncoding.EncodeToString([]byte(userAndPassword)))
}
