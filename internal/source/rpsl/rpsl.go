// Package rpsl reads the domain objects in a dump of an address registry's database
// (RFC 2622, with the classes of the RIPE database), and the parties that they name.
package rpsl

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/handles"
	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// Options says how to read a dump.
type Options struct {
	Origin         registry.Name // the zone; empty for the domains' common parent
	Overlay        bool          // only registration data is wanted
	AssumeComplete bool          // trust an end that looks cut off
	TempDir        string
}

// Read emits the records of a dump, and returns its zone.
func Read(file *input.File, options Options, sink *input.Sink) (registry.Name, error) {
	text, err := file.Text()
	if err != nil {
		return "", err
	}
	r := reader{options: options, sink: sink, handles: handles.NewJoin(options.TempDir)}
	defer r.handles.Close()
	lines := input.NewLines(file.Name, text)
	if err := scanAttributes(lines, r.visit); err != nil {
		return "", err
	}
	switch {
	case r.seemsCutOff() && !options.AssumeComplete:
		return "", fmt.Errorf(`%s seems cut off: unlike all others, its last object has no "source" (if it is whole, give --assume-complete)`, file.Name)
	case !sink.HasDomains && sink.Skipped == 0:
		return "", fmt.Errorf("%s is an RPSL dump without domain objects", file.Name)
	case sink.HasDomains && !r.anyServers && !options.Overlay:
		return "", fmt.Errorf(`%s: no domain object has an "nserver"`, file.Name)
	}
	if err := r.endObject(); err != nil {
		return "", err
	}
	return cmp.Or(options.Origin, r.parent), r.handles.Emit(file.Name, sink)
}

// reader turns attributes into records.
type reader struct {
	options Options
	sink    *input.Sink
	handles *handles.Join

	object
	withSource, withoutSource int           // the objects before this one
	parent                    registry.Name // of all domains so far
	anyServers                bool
	hosts                     input.SeenNames
}

func (r *reader) visit(a *attribute) error {
	if r.endsBefore(a) {
		if err := r.endObject(); err != nil {
			return err
		}
		if !memberAttributes[a.name] {
			r.class = a.name
		}
	}
	err := r.read(a, strings.TrimSpace(string(a.value)))
	if err == nil {
		return nil
	}
	r.skipped = r.domain == ""
	return r.sink.RejectLine(a.Position, err, r.mayBeCutOff(a))
}

func (r *reader) mayBeCutOff(a *attribute) bool { return a.noLineEnd && !r.options.AssumeComplete }

func (r *reader) seemsCutOff() bool {
	return r.class != "" && !r.hasSource && r.withSource > 0 && r.withoutSource == 0
}

func (r *reader) read(a *attribute, value string) error {
	switch {
	case a.name == "source":
		r.hasSource = true
	case a.name == "" && (r.class == "" || r.class == "domain" || a.noLineEnd):
		return errNoAttribute
	case r.skipped:
	case r.class == "domain":
		return r.readDomain(a, value)
	case (a.name == "nserver" || a.name == "ds-rdata") && !networkClasses[r.class]:
		return errors.New("the line is in no domain object")
	case a.name == "nic-hdl" || a.name == "organisation":
		r.handle = strings.ToUpper(value)
	case a.name == "org-name":
		r.name = value
	case a.name == "e-mail" && !isPlaceholder(value):
		r.email = cmp.Or(r.email, value)
		r.warnIfCutOff(a)
	}
	return nil
}

func (r *reader) warnIfCutOff(a *attribute) {
	if r.mayBeCutOff(a) {
		r.sink.WarnNoLineEnd(a.Position)
	}
}

func (r *reader) endObject() error {
	o := r.object
	r.object = object{}
	if o.hasSource {
		r.withSource++
	} else if o.class != "" {
		r.withoutSource++
	}
	switch o.class {
	case "person", "role":
		return r.handles.AddContact(o.handle, o.email)
	case "organisation":
		return r.handles.AddRegistrar(o.handle, o.name, o.email)
	}
	return nil
}
