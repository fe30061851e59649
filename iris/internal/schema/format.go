package schema

import (
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/iris/internal/search"
	"github.com/lamewatch/lamewatch/iris/internal/xmlio"
	"github.com/lamewatch/lamewatch/registry"
)

// Format turns values into XML text and back. Parse accepts only what Print can
// write as the schema requires, so that no dump can make a response invalid.
type Format[T any] struct {
	Parse func(string) (T, error)
	Print func(T) string
}

// The longest texts, in bytes. They keep index keys and responses within bounds.
const (
	maxNameBytes  = 255
	maxTokenBytes = 1 << 10
	maxProseBytes = 64 << 10
)

// The formats of text.
var (
	Token      = textFormat(xmlio.Collapse, maxTokenBytes)
	Prose      = textFormat(xmlio.CollapseLines, maxProseBytes)
	Handle     = textFormat(xmlio.Collapse, maxNameBytes)
	entityName = checked(Handle, "it is empty", func(text string) bool { return text != "" })
	Language   = checked(Handle, "it is not a language tag", regexp.MustCompile(`^[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*$`).MatchString)
	URI        = checked(Token, "it is not a URI", uriSyntax.MatchString)
)

// uriSyntax is RFC 3986 in brief, with the letters of other scripts that anyURI allows.
var uriSyntax = regexp.MustCompile(strings.NewReplacer("CHAR", `(?:[-\w.~!$&'()*+,;=[:^ascii:]]|%[[:xdigit:]]{2})`).Replace(
	`^(?:[[:alpha:]][-+.[:alnum:]]*:(?:` +
		`//(?:(?:CHAR|:)*@)?(?:CHAR*|\[[[:xdigit:]:.]+\])(?::\d{1,5})?(?:/(?:CHAR|[:@])*)*|` + // with an authority
		`/?(?:(?:CHAR|[:@])+(?:/(?:CHAR|[:@])*)*)?)|` + // without one
		`/?(?:CHAR+(?:/CHAR*)*)?)` + // relative
		`(?:\?(?:CHAR|[:@/?])*)?(?:#(?:CHAR|[:@/?])*)?$`))

// textFormat makes a format for text of up to limit bytes, once tidy has removed its extra
// white space.
func textFormat(tidy func(string) string, limit int) Format[string] {
	return Format[string]{
		Parse: func(text string) (string, error) {
			text = tidy(text)
			if len(text) > limit {
				return "", fmt.Errorf("it is longer than %d bytes", limit)
			}
			return text, nil
		},
		Print: func(text string) string { return text },
	}
}

// checked makes a format that also refuses the values that fail a test.
func checked[T any](format Format[T], problem string, ok func(T) bool) Format[T] {
	return Format[T]{func(text string) (T, error) {
		value, err := format.Parse(text)
		if err == nil && !ok(value) {
			err = errors.New(problem)
		}
		return value, err
	}, format.Print}
}

// OneOf is the format of an enumeration.
func OneOf(words ...string) Format[string] {
	return checked(Token, "it is not one of "+strings.Join(words, ", "), func(word string) bool { return slices.Contains(words, word) })
}

// trimmed makes a format that ignores white space around the text.
func trimmed[T any](problem string, parse func(string) (T, error), format func(T) string) Format[T] {
	return Format[T]{func(text string) (T, error) {
		value, err := parse(strings.TrimSpace(text))
		if err != nil {
			err = errors.New(problem)
		}
		return value, err
	}, format}
}

// The formats of other values.
var (
	Boolean = trimmed("it is neither true nor false", strconv.ParseBool, strconv.FormatBool)
	Time    = trimmed("it is not a date and time such as 2026-01-31T12:00:00Z", parseTime,
		func(t time.Time) string { return t.UTC().Format(time.RFC3339Nano) })
	DomainName = trimmed("it is not a domain name", registry.ParseName, func(n registry.Name) string { return string(n) })
	IPv4       = checked(trimmed("it is not an IPv4 address", search.ParseAddress, netip.Addr.String), "it is not an IPv4 address", netip.Addr.Is4)
	IPv6       = checked(trimmed("it is not an IPv6 address", search.ParseAddress, netip.Addr.String), "it is not an IPv6 address", netip.Addr.Is6)
	Reason     = trimmed("it is not a reason for lameness", parseReason, registry.Reason.String)
	Hex        = binaryFormat("it is not hexadecimal", hex.DecodeString, hex.EncodeToString)
	Base64     = binaryFormat("it is not base64", base64.StdEncoding.DecodeString, base64.StdEncoding.EncodeToString)
)

func parseTime(text string) (time.Time, error) {
	t, err := time.Parse(time.RFC3339Nano, text)
	if err != nil {
		t, err = time.Parse(time.RFC3339Nano, text+"Z") // dateTime may lack a zone
	}
	t = t.UTC()
	if t.Year() < 1 || t.Year() > 9999 {
		return time.Time{}, strconv.ErrRange
	}
	return t, err
}

func parseReason(text string) (reason registry.Reason, err error) {
	if text == "cannonicalName" { // so the dreg2 draft's prose spells it
		return registry.CanonicalName, nil
	}
	err = reason.UnmarshalText([]byte(text))
	return reason, err
}

// binaryFormat keeps bytes in their canonical spelling.
func binaryFormat(problem string, decode func(string) ([]byte, error), encode func([]byte) string) Format[string] {
	return checked(trimmed(problem, func(text string) (string, error) {
		data, err := decode(strings.Join(strings.Fields(text), ""))
		return encode(data), err
	}, Token.Print), "it is empty", func(text string) bool { return text != "" })
}

// Number is the format of the whole numbers from zero to limit.
func Number[T uint8 | uint16 | uint32](limit T) Format[T] {
	return trimmed(fmt.Sprintf("it is not a number from 0 to %d", limit), func(text string) (T, error) {
		n, err := strconv.ParseUint(strings.TrimPrefix(text, "+"), 10, 32)
		if n > uint64(limit) {
			err = strconv.ErrRange
		}
		return T(n), err
	}, func(n T) string { return strconv.FormatUint(uint64(n), 10) })
}

// Pointer makes a format for values whose zero differs from their absence.
func Pointer[T any](format Format[T]) Format[*T] {
	return Format[*T]{func(text string) (*T, error) {
		value, err := format.Parse(text)
		return &value, err
	}, func(value *T) string { return format.Print(*value) }}
}
