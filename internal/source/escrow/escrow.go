// Package escrow reads a registry's full escrow deposit (RFC 8909) in the XML model of
// RFC 9022: its domains, hosts, contacts and registrars.
package escrow

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/handles"
	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/internal/spill"
	"github.com/lamewatch/lamewatch/registry"
)

// Options says how to read a deposit.
type Options struct {
	Origin         registry.Name // the zone; empty for the TLD in the header
	Overlay        bool          // only registration data is wanted
	AssumeComplete bool          // only warn of a count that is not the header's
	TempDir        string
}

var (
	depositElement  = xml.Name{Space: ietf + "rde-1.0", Local: "deposit"}
	contentsElement = xml.Name{Space: ietf + "rde-1.0", Local: "contents"}
	headerElement   = xml.Name{Space: ietf + "rdeHeader-1.0", Local: "header"}

	domainElement    = xml.Name{Space: ietf + "rdeDomain-1.0", Local: "domain"}
	hostElement      = xml.Name{Space: ietf + "rdeHost-1.0", Local: "host"}
	contactElement   = xml.Name{Space: ietf + "rdeContact-1.0", Local: "contact"}
	registrarElement = xml.Name{Space: ietf + "rdeRegistrar-1.0", Local: "registrar"}
)

// Read emits the records of a deposit, and returns its zone.
func Read(file *input.File, options Options, sink *input.Sink) (registry.Name, error) {
	text, err := file.StrictText()
	if err != nil {
		return "", err
	}
	r := reader{
		document: newDocument(file.Name, text), options: options, sink: sink,
		handles: handles.NewJoin(options.TempDir), glueFile: spill.File{Dir: options.TempDir}, found: map[xml.Name]int{},
	}
	defer r.handles.Close()
	defer r.glueFile.Close()
	if err := r.eachChild(r.readRoot); err != nil {
		return "", err
	}
	if err := r.checkWhole(); err != nil {
		return "", err
	}
	if err := r.emitGlue(); err != nil {
		return "", err
	}
	return r.zone(), r.handles.Emit(file.Name, sink)
}

// reader turns objects into records. They come in any order, and the header may be the last.
type reader struct {
	*document
	options Options
	sink    *input.Sink
	handles *handles.Join

	glue     spill.Queue[hostAddress] // waits for the header, which tells what is glue
	glueFile spill.File

	hasRoot   bool
	header    header
	tld       registry.Name    // empty until the header is read
	found     map[xml.Name]int // objects, the bad ones too
	parent    registry.Name    // of all domains so far
	needsGlue registry.Name    // a host object that is inside a domain which names it
}

// zone is empty while it is not yet known.
func (r *reader) zone() registry.Name { return cmp.Or(r.options.Origin, r.tld) }

func (r *reader) readRoot(root *xml.StartElement) error {
	switch kind := attribute(root, "type"); {
	case r.hasRoot:
		return r.errorf("a file can hold only one deposit")
	case root.Name != depositElement:
		return r.errorf("the root is <%.40s> of %.80q, not an escrow deposit", root.Name.Local, root.Name.Space)
	case kind == "DIFF":
		return r.errorf("this is a differential deposit (DIFF), which holds only changes: import a FULL one")
	case kind == "INCR":
		return r.errorf("this is an incremental deposit (INCR), which holds only changes: import a FULL one")
	case kind != "FULL":
		return r.errorf("the deposit's type is %.40q, not FULL", kind)
	}
	r.hasRoot = true
	return r.eachChild(func(part *xml.StartElement) error {
		if part.Name == contentsElement {
			return r.eachChild(r.readObject)
		}
		return r.skip() // deletes too, which mean nothing in a full deposit
	})
}

func (r *reader) readObject(element *xml.StartElement) error {
	switch element.Name {
	case headerElement:
		return r.readHeader(element)
	case domainElement:
		return readAs(r, element, r.addDomain)
	case hostElement:
		return readAs(r, element, r.addHost)
	case contactElement:
		return readAs(r, element, func(c party, _ input.Position) error { return r.handles.AddContact(c.ID, c.Email) })
	case registrarElement:
		return readAs(r, element, func(p party, _ input.Position) error { return r.handles.AddRegistrar(p.ID, p.Name, p.Email) })
	}
	if strings.HasPrefix(element.Name.Space, ietf+"csv") {
		return r.errorf("this deposit is in the CSV model, not the XML model: join its CSV files into one table")
	}
	return r.skip()
}

// party is a contact or a registrar (RFC 9022 sections 5.3 and 5.4).
type party struct {
	ID    string `xml:"id"`
	Name  string `xml:"name"`
	Email string `xml:"email"`
}

func readAs[T any](r *reader, element *xml.StartElement, add func(T, input.Position) error) error {
	position := input.Position{File: r.file, Line: r.line()}
	object, err := decode[T](r.document, element)
	if err != nil {
		return err
	}
	r.found[element.Name]++
	return add(object, position)
}

// rejectEach deals with the outcomes of reading an object's values, so that --skip-bad leaves out only the bad ones.
func (r *reader) rejectEach(position input.Position, outcomes ...error) error {
	for _, err := range outcomes {
		if err != nil {
			err = r.sink.Reject(position, err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checkWhole makes the checks that need the end of the deposit.
func (r *reader) checkWhole() error {
	var err error
	switch {
	case r.tld == "":
		err = errors.New("the deposit has no header, which names its TLD and counts its objects")
	case r.parent != "" && !r.parent.Within(r.zone()):
		err = fmt.Errorf("not all its domains are below %s, the TLD in its header (name their zone with --origin)", r.zone())
	case r.needsGlue != "" && r.found[hostElement] == 0 && !r.options.Overlay:
		err = fmt.Errorf("this is a thin deposit, without hosts, so it lacks the glue of name servers such as %s (beside a zone, import it with --overlay)", r.needsGlue)
	default:
		err = r.checkCounts()
	}
	if err != nil {
		return fmt.Errorf("%s: %w", r.file, err)
	}
	return nil
}
