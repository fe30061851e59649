package rpsl

import (
	"errors"
	"strings"
	"unicode"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// readDomain reads an attribute of a domain object.
func (r *reader) readDomain(a *attribute, value string) error {
	role, namesParty := contactRoles[a.name]
	switch {
	case a.name == "domain":
		return r.beginDomain(a, value)
	case a.name == "nserver":
		return r.readServers(a, value)
	case a.name == "ds-rdata":
		return r.readDS(a, value)
	case namesParty && r.domain != r.options.Origin:
		r.warnIfCutOff(a)
		return r.handles.Refer(r.domain, role, strings.ToUpper(value))
	}
	return nil
}

func (r *reader) beginDomain(a *attribute, value string) error {
	name, err := input.ParsePlainName(value)
	switch origin := r.options.Origin; {
	case r.mayBeCutOff(a):
		return input.ErrSeemsCutOff
	case err != nil:
		return err
	case origin != "" && !name.Within(origin):
		return input.OutsideZone(name, origin)
	}
	r.domain, r.parent = name, input.CommonAncestor(r.parent, name.Parent())
	return r.emit(registry.Record{Kind: registry.RecordDomain})
}

// emit passes on a record of the current domain, unless that is the zone's apex.
func (r *reader) emit(record registry.Record) error {
	if r.domain == r.options.Origin {
		return nil
	}
	record.Owner = r.domain
	return r.sink.Emit(record)
}

// readServers reads a host and its glue. Old dumps have several hosts in a line.
func (r *reader) readServers(a *attribute, value string) error {
	var host registry.Name
	for _, word := range words(value) {
		address, err := input.ParseAddress(word)
		if err == nil && host != "" {
			err = r.sink.EmitOwnGlue(r.domain, host, address)
			r.warnIfCutOff(a)
		} else {
			host, err = r.readHost(a, word)
		}
		if err != nil {
			return err
		}
	}
	if host == "" {
		return errors.New("the name server is missing")
	}
	return nil
}

func (r *reader) readHost(a *attribute, word string) (registry.Name, error) {
	host, err := input.ParseFullName(word)
	switch {
	case err != nil:
		return "", err
	case r.mayBeCutOff(a) && !r.hosts.SeemsWhole(host):
		return "", input.ErrSeemsCutOff
	}
	r.hosts.Add(host)
	r.anyServers = true
	return host, r.emit(registry.Record{Kind: registry.RecordNS, Host: host})
}

// readDS reads the data of a DS record, as a zone file has it.
func (r *reader) readDS(a *attribute, value string) error {
	value, _, _ = strings.Cut(value, ";")
	ds, err := input.ParseDS(words(value))
	switch {
	case err != nil:
		return err
	case r.mayBeCutOff(a) && !input.HasWholeDigest(ds):
		return input.ErrSeemsCutOff
	}
	return r.emit(registry.Record{Kind: registry.RecordDS, DS: ds})
}

func words(value string) []string {
	return strings.FieldsFunc(value, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(",()[]", r) })
}
