package site

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// MaxLimit is the most items that one page may hold.
const MaxLimit = 1000

// Params reads a query string. It keeps the first mistake for [Params.Err], and
// takes an empty value as absent, since that is how forms send one.
type Params struct {
	unread url.Values
	err    error
}

// Params starts reading the request's query string.
func (r *Request) Params() *Params {
	values, err := url.ParseQuery(r.URL.RawQuery)
	p := &Params{unread: values}
	if err != nil {
		p.err = Problemf(http.StatusBadRequest, "The query string is malformed: %v.", err)
	}
	return p
}

// Err returns the first mistake. A parameter that nothing read is one, because a
// mistyped filter would otherwise put healthy domains on a list of lame ones.
func (p *Params) Err() error {
	if len(p.unread) > 0 && p.err == nil {
		return Problemf(http.StatusBadRequest, "There is no parameter %.100q here.", slices.Min(slices.Collect(maps.Keys(p.unread))))
	}
	return p.err
}

func (p *Params) check(key string, err error) {
	if err != nil {
		p.err = cmp.Or[error](p.err, Problemf(http.StatusBadRequest, "The parameter %s is wrong: %.500v.", key, err))
	}
}

func (p *Params) all(key string) (values []string) {
	for _, value := range p.unread[key] {
		value = strings.TrimSpace(value)
		if value != "" {
			values = append(values, value)
		}
	}
	delete(p.unread, key)
	return values
}

// Text returns a parameter that may be given once.
func (p *Params) Text(key string) string {
	values := p.all(key)
	if len(values) > 1 {
		p.check(key, fmt.Errorf("it is given %d times", len(values)))
	}
	return cmp.Or(values...)
}

// Parse reads a parameter into a value, which it leaves alone if there is none.
func (p *Params) Parse(key string, into encoding.TextUnmarshaler) {
	if text := p.Text(key); text != "" {
		p.check(key, into.UnmarshalText([]byte(text)))
	}
}

// Time returns a parameter that is a time of RFC 3339 or a date in UTC, or else zero.
func (p *Params) Time(key string) time.Time {
	text := p.Text(key)
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if moment, err := time.Parse(layout, text); err == nil {
			return moment
		}
	}
	if text != "" {
		p.check(key, errors.New("it must be like 2026-01-31 or 2026-01-31T12:00:00Z"))
	}
	return time.Time{}
}

// Choice returns a parameter that must be one of some words, or else the first of them.
func (p *Params) Choice(key string, words ...string) string {
	word := cmp.Or(p.Text(key), words[0])
	if !slices.Contains(words, word) {
		p.check(key, fmt.Errorf("choose from %s", strings.Join(words, ", ")))
	}
	return word
}

// Number returns a parameter from 1 to most, or else the fallback.
func (p *Params) Number(key string, fallback, most int) int {
	text := p.Text(key)
	if text == "" {
		return fallback
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 || n > most {
		p.check(key, fmt.Errorf("it must be a whole number from 1 to %d", most))
	}
	return n
}

// Limit returns how many items a page is to hold.
func (p *Params) Limit(fallback int) int { return p.Number("limit", fallback, MaxLimit) }

// Cursor returns where a page starts.
func (p *Params) Cursor() registry.Cursor { return registry.Cursor(p.Text("cursor")) }

// states reads a parameter that may be repeated, or hold a list with commas.
func (p *Params) states() (states []registry.State) {
	for _, word := range strings.FieldsFunc(strings.Join(p.all("state"), ","), func(r rune) bool { return r == ',' || r == ' ' }) {
		var state registry.State
		p.check("state", state.UnmarshalText([]byte(word)))
		if !slices.Contains(states, state) {
			states = append(states, state)
		}
	}
	return states
}

// prefix reads the start of a name. Whole U-labels become A-labels; part of one
// cannot match, since Punycode does not keep prefixes.
func (p *Params) prefix() string { return NamePrefix(p.Text("prefix")) }

// NamePrefix puts the start of a name in canonical form.
func NamePrefix(text string) string {
	name, err := registry.ParseName(text)
	switch {
	case err != nil:
		return strings.ToLower(text)
	case strings.HasSuffix(text, "."):
		return name.FQDN()
	}
	return string(name)
}
