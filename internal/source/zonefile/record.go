package zonefile

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// record is an entry with its owner and type understood.
type record struct {
	owner  registry.Name
	rrtype uint16
	data   []string
}

// scope is the state in which a record is read: the current origin and the last owner.
type scope struct {
	origin       registry.Name
	originStated bool // origin comes from the file itself

	owner     registry.Name // of the last record; empty if that was bad
	ownerText string        // how it was written, until the origin changes
}

func (s *scope) setOrigin(origin registry.Name) {
	s.origin, s.originStated, s.ownerText = origin, true, ""
}

// parseName reads a name that may be relative to the origin.
func (s *scope) parseName(text string) (registry.Name, error) {
	text = unquote(text)
	switch {
	case text == "@":
		return s.origin, nil
	case text == "" || isAbsolute(text) || s.origin == registry.Root:
		return input.ParseName(text)
	case endsInEscape(text):
		return input.ParseName(text) // fails, where joining would escape the dot
	}
	return input.ParseName(text + "." + string(s.origin))
}

func isAbsolute(name string) bool {
	front, dotted := strings.CutSuffix(name, ".")
	return dotted && !endsInEscape(front)
}

func endsInEscape(text string) bool { return (len(text)-len(strings.TrimRight(text, `\`)))%2 == 1 }

// parseRecord reads an entry of the form [owner] [TTL] [class] type data.
func (s *scope) parseRecord(e *entry) (record, error) {
	fields := e.fields
	if len(fields) > 0 && (!e.indented || isIndentedOwner(fields[0])) {
		if err := s.setOwner(fields[0]); err != nil {
			return record{}, err
		}
		fields = fields[1:]
	}
	if e.syntaxErr != nil {
		return record{}, e.syntaxErr
	}
	if s.owner == "" {
		return record{}, errors.New("the record has no owner")
	}
	rrtype, data, err := typeAndData(fields)
	return record{s.owner, rrtype, data}, err
}

func (s *scope) setOwner(text string) (err error) {
	if text == s.ownerText {
		return nil
	}
	s.owner, err = s.parseName(text)
	if err != nil {
		text = ""
	}
	s.ownerText = text
	return err
}

// isIndentedOwner reports whether the first field of an indented entry can only
// be an owner after a stray space.
func isIndentedOwner(field string) bool {
	if _, isType := typeOf(field); isType || isClass(field) {
		return false
	}
	return !isDigit(field[0]) || strings.Contains(field, ".")
}

// typeAndData reads what follows the owner. The TTL and the class may come in either
// order.
func typeAndData(fields []string) (rrtype uint16, data []string, err error) {
	var ttl, class string
	for i, field := range fields {
		if ttl == "" && isTTL(field) {
			ttl = field
			continue
		}
		if class == "" && isClass(field) {
			class = field
			continue
		}
		rrtype, known := typeOf(field)
		data = fields[i+1:]
		switch {
		case !known:
			return 0, nil, fmt.Errorf("%.40q is not a TTL, a class or a record type", field)
		case class != "" && rrtype != dns.TypeTSIG && !isInternet(class):
			return 0, nil, fmt.Errorf("the record's class is %s, not IN", class)
		case len(data) == 0 && rrtype != dns.TypeAPL: // RFC 3123 allows an empty list
			return 0, nil, fmt.Errorf("the %s record has no data", strings.ToUpper(field))
		}
		return rrtype, data, nil
	}
	return 0, nil, errors.New("the record has no type")
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// isTTL accepts seconds, and BIND's units as in 1h30m.
func isTTL(field string) bool {
	return isDigit(field[0]) && strings.TrimLeft(field, "0123456789smhdwSMHDW") == ""
}

func isClass(field string) bool {
	switch len(field) {
	case 2:
		return strings.EqualFold(field, "IN") || strings.EqualFold(field, "CH") || strings.EqualFold(field, "HS")
	case 3:
		return strings.EqualFold(field, "ANY") // of the TSIG records that dig prints
	}
	_, generic := numberAfter("CLASS", field)
	return generic
}

func isInternet(class string) bool {
	number, generic := numberAfter("CLASS", class)
	return generic && number == dns.ClassINET || strings.EqualFold(class, "IN")
}

// Types that name servers load and miekg/dns has no name for.
var rareTypes = map[string]uint16{
	"WKS": 11, "NSAP": 22, "A6": 38, "SINK": 40, "DSYNC": 66, "HHIT": 67, "BRID": 68,
	"DOA": 259, "WALLET": 262, "CLA": 263, "IPN": 264,
	// Those of the DELEG drafts. Their numbers, from the private range, only tell them from other types.
	"DELEG": 65432, "DELEGI": 65433, "DELEGPARAM": 65433,
}

func typeOf(field string) (rrtype uint16, known bool) {
	if strings.EqualFold(field, "NS") {
		return dns.TypeNS, true
	}
	name := strings.ToUpper(field)
	if rrtype, known := dns.StringToType[name]; known {
		return rrtype, true
	}
	if rrtype, known := rareTypes[name]; known {
		return rrtype, true
	}
	return numberAfter("TYPE", field)
}

// numberAfter reads the generic names of RFC 3597 section 5.
func numberAfter(prefix, field string) (uint16, bool) {
	if len(field) <= len(prefix) || !strings.EqualFold(field[:len(prefix)], prefix) {
		return 0, false
	}
	number, err := strconv.ParseUint(field[len(prefix):], 10, 16)
	return uint16(number), err == nil
}
