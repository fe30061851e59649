package zonefile

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// survey reads as far as the SOA record, which may stand anywhere or be missing,
// to learn which zone the file holds and what its names are relative to. Until
// the file states an origin, it reads every name as if it were absolute.
type survey struct {
	soa      *found
	relative *found // the first delegation that needs an origin which the file has not stated

	first  registry.Name // the first owner of NS records
	common registry.Name // what all those owners are within
	many   bool          // there is more than one
}

type found struct {
	input.Place
	owner    registry.Name
	relative bool // to an origin that the file has not stated
}

var errSurveyDone = errors.New("the SOA record is found")

func (v *survey) visit(s *scope, e *entry, r record) error {
	relative := !s.stated && !isAbsolute(unquote(s.ownerText))
	switch r.rrtype {
	case dns.TypeSOA:
		v.soa = &found{e.Place, r.owner, relative}
		return errSurveyDone
	case dns.TypeNS:
		if relative && v.relative == nil {
			v.relative = &found{e.Place, r.owner, true}
		}
		v.first = cmp.Or(v.first, r.owner)
		v.common, v.many = input.CommonAncestor(v.common, r.owner), v.many || r.owner != v.first
	}
	return nil
}

// reject leaves bad records to the reading that follows.
func (*survey) reject(_ *entry, err error) error {
	if errors.Is(err, errSurveyDone) {
		return err
	}
	return nil
}

// findZone returns the file's zone, and the origin in force at its first line.
func findZone(file *input.File, given registry.Name) (zone, origin registry.Name, err error) {
	text, err := file.Preview()
	if err != nil {
		return "", "", err
	}
	var v survey
	w := walker{top: file, visitor: &v}
	if err := w.walk(file.Name, "", text, scope{origin: registry.Root}, 0); err != nil && !errors.Is(err, errSurveyDone) {
		return "", "", err
	}
	if v.soa != nil {
		return v.zoneOfSOA(given)
	}
	return v.zoneWithoutSOA(given)
}

var errNoOrigin = errors.New("the file does not say what its names are relative to (name the zone with --origin)")

func (v *survey) zoneOfSOA(given registry.Name) (zone, origin registry.Name, err error) {
	zone = v.soa.owner
	switch {
	case v.soa.relative && zone == registry.Root: // "@"
		if given == "" {
			return "", "", v.soa.Fault(errNoOrigin)
		}
		return given, given, nil
	case given != "" && given != zone:
		return "", "", v.soa.Fault(fmt.Errorf("the file holds the zone %s, but --origin says %s", zone, given))
	case v.soa.relative: // the zone's own name lacks its final dot, so all names do
		return zone, registry.Root, nil
	}
	return zone, zone, nil
}

func (v *survey) zoneWithoutSOA(given registry.Name) (zone, origin registry.Name, err error) {
	switch {
	case given != "" && v.relative != nil && v.common.Within(given): // whole names without final dots
		return given, registry.Root, nil
	case given != "":
		return given, given, nil
	case v.relative != nil:
		return "", "", v.relative.Fault(errNoOrigin)
	case v.many:
		return v.common, v.common, nil
	}
	return v.first.Parent(), v.first.Parent(), nil
}
