package input

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// MaxText is the most bytes in a name, a handle or an e-mail address.
const MaxText = 255

var terminalColour = regexp.MustCompile(`\x1b\[[\d;]*m`)

// ParseText returns a value as one line in NFC, so that the same words compare equal.
func ParseText(value string) (string, error) {
	if HasUndecodedBytes(value) {
		return "", ErrEncoding
	}
	if strings.Contains(value, "\x1b[") {
		value = terminalColour.ReplaceAllString(value, "")
	}
	words := strings.FieldsFunc(value, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	text := norm.NFC.String(strings.Join(words, " "))
	if len(text) > MaxText {
		return "", fmt.Errorf("%.40q... is longer than the limit of %d bytes", text, MaxText)
	}
	return text, nil
}
