package registry

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/idna"
	"golang.org/x/net/publicsuffix"
)

// Name is a domain name in canonical form: lower case, in A-labels, without the
// final dot, and with unusual octets escaped as in a zone file. Two names are
// the same name exactly when they are equal strings. The empty Name is no name.
type Name string

// Root is the name of the root zone.
const Root Name = "."

// RFC 1035 section 2.3.4.
const (
	maxLabelOctets = 63
	maxNameOctets  = 255
)

// idnProfile maps as a browser does, but lets through the ASCII that registries
// delegate although it is no host name ("_x", "64/26", "ab--c").
var idnProfile = idna.New(idna.MapForLookup(), idna.StrictDomainName(false),
	idna.CheckHyphens(false), idna.Transitional(false))

// ParseName reads a name in any letter case, in A-labels or U-labels, with or
// without the final dot, and with the escapes of RFC 1035 section 5.1.
func ParseName(text string) (Name, error) {
	if name, ok := plainName(text); ok {
		return name, nil
	}
	name, err := unusualName(text)
	if err != nil {
		return "", fmt.Errorf("%.300q is not a domain name: %w", text, err)
	}
	return name, nil
}

// plainName reads, without allocating, the names that need no change.
func plainName(text string) (Name, bool) {
	text = strings.TrimSuffix(text, ".")
	label := 0
	for i := range len(text) {
		switch c := text[i]; {
		case c == '.' && label > 0:
			label = 0
		case plainOctets[c] && label < maxLabelOctets:
			label++
		default:
			return "", false
		}
	}
	return Name(text), label > 0 && len(text)+2 <= maxNameOctets
}

// plainOctets marks the octets that stand for themselves in a canonical name.
var plainOctets = func() (plain [256]bool) {
	for c := '!'; c <= '~'; c++ {
		plain[c] = (c < 'A' || c > 'Z') && !strings.ContainsRune(`.\"'();@`, c)
	}
	return plain
}()

func unusualName(text string) (Name, error) {
	if text == string(Root) {
		return Root, nil
	}
	if len(text) > 4*maxNameOctets {
		return "", errNameTooLong
	}
	if strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		if !utf8.ValidString(text) {
			return "", errors.New("it is not valid UTF-8")
		}
		var err error
		text, err = idnProfile.ToASCII(text)
		if err != nil {
			return "", err
		}
	}
	wire, err := appendLabels(nil, text)
	if err != nil {
		return "", err
	}
	return nameFromLabels(wire), nil
}

var errNameTooLong = fmt.Errorf("it is longer than %d octets", maxNameOctets)

// appendLabels appends text in wire form, closing zero included.
func appendLabels(wire []byte, text string) ([]byte, error) {
	if text == "" {
		return nil, errors.New("it is empty")
	}
	start := len(wire)
	for text != "" {
		lengthAt := len(wire)
		wire = append(wire, 0)
		for text != "" && text[0] != '.' {
			octet, width, err := firstOctet(text)
			if err != nil {
				return nil, err
			}
			wire, text = append(wire, octet), text[width:]
		}
		length := len(wire) - lengthAt - 1
		if length == 0 {
			return nil, errors.New("it has an empty label")
		}
		if length > maxLabelOctets {
			return nil, fmt.Errorf("it has a label longer than %d octets", maxLabelOctets)
		}
		wire[lengthAt] = byte(length)
		text = strings.TrimPrefix(text, ".")
	}
	if len(wire)-start >= maxNameOctets {
		return nil, errNameTooLong
	}
	return append(wire, 0), nil
}

// firstOctet decodes the octet that text starts with, and says how many bytes spell it.
func firstOctet(text string) (octet byte, width int, err error) {
	isDigit := func(i int) bool { return i < len(text) && '0' <= text[i] && text[i] <= '9' }
	switch {
	case text[0] <= ' ' || text[0] == 0x7f:
		return 0, 0, errors.New("it holds white space or a control character")
	case text[0] != '\\':
		return text[0], 1, nil
	case len(text) > 1 && !isDigit(1):
		return text[1], 2, nil
	case isDigit(1) && isDigit(2) && isDigit(3) && text[1:4] <= "255":
		return (text[1]-'0')*100 + (text[2]-'0')*10 + text[3] - '0', 4, nil
	}
	return 0, 0, errors.New("it has a broken backslash escape")
}

func nameFromLabels(wire []byte) Name {
	var text []byte
	for ; wire[0] != 0; wire = wire[1+wire[0]:] {
		for _, c := range wire[1 : 1+wire[0]] {
			switch {
			case plainOctets[c]:
				text = append(text, c)
			case 'A' <= c && c <= 'Z':
				text = append(text, c-'A'+'a')
			default:
				// Always numeric, so that every dot in a Name separates labels.
				text = fmt.Appendf(text, `\%03d`, c)
			}
		}
		text = append(text, '.')
	}
	return Name(text[:len(text)-1])
}

// AppendWire appends the name in uncompressed DNS wire form. It fails only for
// a Name that did not come from [ParseName].
func (n Name) AppendWire(wire []byte) ([]byte, error) {
	if n == Root {
		return append(wire, 0), nil
	}
	return appendLabels(wire, string(n))
}

// FQDN returns the name with its final dot.
func (n Name) FQDN() string {
	if n == Root {
		return string(Root)
	}
	return string(n) + "."
}

// Unicode returns the name in U-labels, or as it is if it has no valid A-label.
func (n Name) Unicode() string {
	if strings.Contains(string(n), "xn--") {
		if text, err := idnProfile.ToUnicode(string(n)); err == nil {
			return text
		}
	}
	return string(n)
}

// ShellWord returns the name in a form that is safe to paste into a shell, whatever
// its registrant put in it. No canonical name holds a quotation mark.
func (n Name) ShellWord() string {
	if strings.Trim(string(n), "abcdefghijklmnopqrstuvwxyz0123456789.-_/") != "" {
		return "'" + string(n) + "'"
	}
	return string(n)
}

// Parent returns the name without its first label. The root is its own parent.
func (n Name) Parent() Name {
	if _, parent, _ := strings.Cut(string(n), "."); parent != "" {
		return Name(parent)
	}
	return Root
}

// Provider returns the registrable domain that a host's name lies in, by the
// Public Suffix List, or the name itself if it lies in none.
func (n Name) Provider() Name {
	if domain, err := publicsuffix.EffectiveTLDPlusOne(string(n)); err == nil {
		return Name(domain)
	}
	return n
}

// Within reports whether n is zone or lies below it.
func (n Name) Within(zone Name) bool {
	front, found := strings.CutSuffix(string(n), string(zone))
	return zone == Root || found && (front == "" || front[len(front)-1] == '.')
}

// UnmarshalText reads a name as [ParseName] does. Empty text gives no name.
func (n *Name) UnmarshalText(text []byte) (err error) {
	*n = ""
	if len(text) > 0 {
		*n, err = ParseName(string(text))
	}
	return err
}
