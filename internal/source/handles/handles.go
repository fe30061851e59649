// Package handles gives domains the contacts and registrars that they name by handle. A source
// may describe those before or after its domains, and have more of them than fit in memory.
package handles

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/lamewatch/lamewatch/internal/email"
	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/internal/spill"
	"github.com/lamewatch/lamewatch/registry"
)

// Join gathers parties and the references to them in a temporary file. Its methods
// return an [input.SystemError] if that fails.
type Join struct {
	file       *spill.File
	parties    spill.Partitioned[party]
	references spill.Partitioned[reference]
	hasParties bool

	unknown, flawed tally // of references
}

// party is a contact or a registrar.
type party struct {
	Registrar bool   `json:"r,omitzero"`
	Name      string `json:"n,omitzero"`
	Email     string `json:"e,omitzero"`
	Flaw      string `json:"f,omitzero"` // why a value was left out
}

type reference struct {
	Domain registry.Name `json:"d"`
	Role   registry.Role `json:"r"`
}

// partyKey keeps apart a contact and a registrar that have the same handle.
type partyKey struct {
	handle    string
	registrar bool
}

// NewJoin returns an empty Join, which the caller must close.
func NewJoin(tempDir string) *Join {
	j := &Join{file: &spill.File{Dir: tempDir}}
	j.parties.File, j.references.File = j.file, j.file
	return j
}

// Close frees the temporary file.
func (j *Join) Close() { _ = j.file.Close() } // nothing in it is needed any more

// AddContact describes a contact. Its address may be empty.
func (j *Join) AddContact(handle, address string) error {
	return j.add(handle, party{Email: address})
}

// AddRegistrar describes a registrar. Its name and address may be empty.
func (j *Join) AddRegistrar(handle, name, address string) error {
	return j.add(handle, party{Registrar: true, Name: name, Email: address})
}

// add leaves out a bad value. That is no reason to refuse a source: real registries are full of
// them, no verdict depends on them, and many belong to parties that no domain names.
func (j *Join) add(handle string, p party) error {
	var badName, badAddress error
	p.Name, badName = input.ParseText(p.Name)
	p.Email, badAddress = parseAddress(p.Email)
	if flaw := cmp.Or(badName, badAddress); flaw != nil {
		p.Flaw = flaw.Error()
	}
	j.hasParties = true
	handle, _ = input.ParseText(handle) // if it is bad, no reference has it
	return systemError(j.parties.Add(handle, p))
}

func parseAddress(text string) (string, error) {
	text, err := input.ParseText(text)
	if text == "" {
		return "", err
	}
	return email.ParseAddress(strings.ToLower(text))
}

// Refer notes that a domain names a handle in a role. An empty handle is no reference.
func (j *Join) Refer(domain registry.Name, role registry.Role, handle string) error {
	handle, err := input.ParseText(handle)
	if handle == "" {
		return err
	}
	return systemError(j.references.Add(handle, reference{domain, role}))
}

// Emit gives the sink what each reference leads to, and warns of those that lead nowhere.
func (j *Join) Emit(file string, sink *input.Sink) error {
	parties := map[partyKey]party{}
	for partition := range spill.Partitions {
		clear(parties)
		err := j.parties.Drain(partition, func(handle string, p party) error {
			parties[partyKey{handle, p.Registrar}] = p
			return nil
		})
		if err == nil {
			err = j.references.Drain(partition, func(handle string, r reference) error { return j.emit(handle, r, parties, sink) })
		}
		if err != nil {
			return systemError(err)
		}
	}
	if j.hasParties { // a public dump has none, on purpose
		j.unknown.warn(sink, file+" names contacts or registrars that it does not describe")
	}
	j.flawed.warn(sink, file+" has contacts or registrars whose address or name cannot be used")
	return nil
}

func (j *Join) emit(handle string, r reference, parties map[partyKey]party, sink *input.Sink) error {
	p, known := parties[partyKey{handle, r.Role == registry.RoleRegistrar}]
	if !known {
		j.unknown.add(r.Domain, handle, "")
	} else if p.Flaw != "" {
		j.flawed.add(r.Domain, handle, ": "+p.Flaw)
	}
	var data registry.RegistrationData
	switch {
	case r.Role == registry.RoleRegistrar:
		data.Registrar = cmp.Or(p.Name, handle)
		if p.Email != "" {
			data.Contacts = []registry.Contact{{Role: r.Role, Email: p.Email}}
		}
	case p.Email != "" || r.Role == registry.RoleRegistrant: // a handle alone still shows when the holder changes
		data.Contacts = []registry.Contact{{Role: r.Role, Email: p.Email, ID: handle}}
	default:
		return nil
	}
	return sink.Emit(registry.Record{Kind: registry.RecordSponsor, Owner: r.Domain, Registration: &data})
}

func systemError(err error) error {
	if err == nil {
		return nil
	}
	return &input.SystemError{Err: err}
}

// tally counts references, and keeps one as an example.
type tally struct {
	count   int
	example string
}

func (t *tally) add(domain registry.Name, handle, detail string) {
	t.count++
	if t.count == 1 {
		t.example = fmt.Sprintf("%q of %s%s", handle, domain, detail)
	}
}

func (t *tally) warn(sink *input.Sink, what string) {
	if t.count > 0 {
		sink.Warn(fmt.Sprintf("%s (references to them: %d), such as %s", what, t.count, t.example))
	}
}
