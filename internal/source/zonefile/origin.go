package zonefile

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// zoneFinder reads as far as the SOA record, which may stand anywhere or be missing,
// to learn which zone the file holds and what its names are relative to. Until
// the file states an origin, it reads every name as if it were absolute.
type zoneFinder struct {
	soa           *foundRecord
	firstRelative *foundRecord // the first delegation that needs an origin which the file has not stated

	firstOwner     registry.Name // the first owner of NS records
	commonAncestor registry.Name // what all those owners are within
	severalOwners  bool          // there is more than one
}

// foundRecord is a record that the [zoneFinder] keeps.
type foundRecord struct {
	input.Position
	owner    registry.Name
	relative bool // to an origin that the file has not stated
}

var errFoundSOA = errors.New("the SOA record is found")

func (z *zoneFinder) visit(s *scope, e *entry, r record) error {
	relative := !s.originStated && !isAbsolute(unquote(s.ownerText))
	switch r.rrtype {
	case dns.TypeSOA:
		z.soa = &foundRecord{e.Position, r.owner, relative}
		return errFoundSOA
	case dns.TypeNS:
		if relative && z.firstRelative == nil {
			z.firstRelative = &foundRecord{e.Position, r.owner, true}
		}
		z.firstOwner = cmp.Or(z.firstOwner, r.owner)
		z.commonAncestor = input.CommonAncestor(z.commonAncestor, r.owner)
		z.severalOwners = z.severalOwners || r.owner != z.firstOwner
	}
	return nil
}

// reject leaves bad records to the reading that follows.
func (*zoneFinder) reject(_ *entry, err error) error {
	if errors.Is(err, errFoundSOA) {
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
	var z zoneFinder
	w := walker{top: file, visitor: &z}
	if err := w.walk(file.Name, "", text, scope{origin: registry.Root}, 0); err != nil && !errors.Is(err, errFoundSOA) {
		return "", "", err
	}
	if z.soa != nil {
		return z.zoneOfSOA(given)
	}
	return z.zoneWithoutSOA(given)
}

var errNoOrigin = errors.New("the file does not say what its names are relative to (name the zone with --origin)")

func (z *zoneFinder) zoneOfSOA(given registry.Name) (zone, origin registry.Name, err error) {
	zone = z.soa.owner
	switch {
	case z.soa.relative && zone == registry.Root: // "@"
		if given == "" {
			return "", "", z.soa.WrapError(errNoOrigin)
		}
		return given, given, nil
	case given != "" && given != zone:
		return "", "", z.soa.WrapError(fmt.Errorf("the file holds the zone %s, but --origin says %s", zone, given))
	case z.soa.relative: // the zone's own name lacks its final dot, so all names do
		return zone, registry.Root, nil
	}
	return zone, zone, nil
}

func (z *zoneFinder) zoneWithoutSOA(given registry.Name) (zone, origin registry.Name, err error) {
	switch {
	case given != "" && z.firstRelative != nil && z.commonAncestor.Within(given): // whole names without final dots
		return given, registry.Root, nil
	case given != "":
		return given, given, nil
	case z.firstRelative != nil:
		return "", "", z.firstRelative.WrapError(errNoOrigin)
	case z.severalOwners:
		return z.commonAncestor, z.commonAncestor, nil
	}
	return z.firstOwner.Parent(), z.firstOwner.Parent(), nil
}
