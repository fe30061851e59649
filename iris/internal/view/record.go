package view

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lamewatch/lamewatch/registry"
)

// Record is the verdicts and the registration data that a store holds of a domain or a
// host. The IRIS schemas have room for only a part of that, so an export adds the whole,
// as JSON, in a private status.
//
// Dumps are kept for years: add members, but never change one.
type Record struct {
	Domain *registry.Domain       `json:"domain,omitempty"`
	Host   *registry.Host         `json:"host,omitempty"`
	Labels registry.VerdictLabels `json:"labels,omitzero"` // who may see the verdicts

	Contacts []RecordContact      `json:"contacts,omitempty"`
	Language string               `json:"language,omitzero"`
	Statuses registry.EPPStatuses `json:"epp_statuses,omitzero"`

	NoEntity bool `json:"no_entity,omitzero"` // it came from a zone or a table, and not from an IRIS dump

	// Codes holds the number of each evidence code and kind of finding, so that a version that
	// does not know a name can still keep it.
	Codes map[string]uint8 `json:"codes,omitempty"`
}

// RecordContact is a [registry.Contact] with the privacy labels of its e-mail address.
type RecordContact struct {
	Role  registry.Role `json:"role"`
	Email string        `json:"email,omitzero"`
	ID    string        `json:"id,omitzero"`
	registry.Labels
}

// recordLanguage marks a description for programs. In BCP 47, "zxx" means "not a human
// language", and what follows "x" is for private use.
const recordLanguage = "zxx-x-json"

var recordSubStatus = registry.ScopedValue{Authority: SubStatusAuthority, Value: "record"}

const (
	maxEvidence    = 32       // of one link, so that a domain with the most name servers fits in one result
	maxDescription = 32 << 10 // well below what a dump may have
)

func domainRecord(d registry.Domain) *Record {
	record := &Record{Domain: &d, Labels: d.Labels, Language: d.Language, Statuses: d.EPPStatuses, Codes: map[string]uint8{}}
	for _, c := range d.RegistrationData().Contacts {
		labels, known := d.AddressLabels[c.Email]
		labels.Private = labels.Private || !known && c.Email != ""
		record.Contacts = append(record.Contacts, RecordContact{c.Role, c.Email, c.ID, labels})
	}
	d.Links = slices.Clone(d.Links)
	for i := range d.Links {
		link := &d.Links[i]
		if len(link.Evidence) > maxEvidence {
			link.Evidence = []registry.Evidence{registry.Strongest(link.Evidence)}
		}
		for _, e := range link.Evidence {
			record.addCodeNumbers(e.Code, e.Seen)
		}
		if link.Unchecked != nil {
			record.addCodeNumbers(link.Unchecked.Code, link.Unchecked.Seen)
		}
	}
	for _, f := range d.Findings {
		record.Codes[f.Kind.String()] = uint8(f.Kind)
	}
	return record
}

func hostRecord(h registry.Host) *Record {
	h.Domains, h.LameLinks, h.UncheckedLinks = 0, 0, 0 // they follow from the domains
	record := &Record{Host: &h, Labels: registry.VerdictLabels{State: h.Labels}, Codes: map[string]uint8{}}
	record.addCodeNumbers(h.Code)
	return record
}

func (r *Record) addCodeNumbers(codes ...registry.Code) {
	for _, code := range codes {
		if code != 0 {
			r.Codes[code.String()] = uint8(code)
		}
	}
}

// status puts the record in descriptions, which a reader joins again.
func (r *Record) status() (registry.RegistrationStatus, error) {
	r.dropControlCharacters()
	encoded, err := json.Marshal(r)
	text := strings.ReplaceAll(string(encoded), "  ", ` \u0020`) // a reader collapses white space
	status := registry.RegistrationStatus{Kind: "other", SubStatus: recordSubStatus, Labels: registry.Labels{Private: true}}
	for text != "" {
		end := min(len(text), maxDescription)
		for end < len(text) && (!isASCIIGraphic(text[end-1]) || !isASCIIGraphic(text[end])) { // it trims white space, too
			end++
		}
		status.Descriptions = append(status.Descriptions, registry.Text{Language: recordLanguage, Value: text[:end]})
		text = text[end:]
	}
	return status, err
}

func isASCIIGraphic(c byte) bool { return ' ' < c && c < utf8.RuneSelf }

// takeRecord removes an export's record from a result, and returns it. It returns nil if
// there is none, or if it cannot be read.
func (r *Result) takeRecord() *Record {
	var text strings.Builder
	r.Statuses = slices.DeleteFunc(r.Statuses, func(s registry.RegistrationStatus) bool {
		for _, description := range s.Descriptions {
			if s.SubStatus == recordSubStatus && strings.EqualFold(description.Language, recordLanguage) {
				text.WriteString(description.Value)
			}
		}
		return s.SubStatus == recordSubStatus
	})
	if text.Len() == 0 {
		return nil
	}
	record := new(Record)
	if json.Unmarshal([]byte(text.String()), record) != nil {
		record = new(Record)
		if json.Unmarshal([]byte(withNumbersForNewCodes(text.String())), record) != nil {
			return nil
		}
	}
	record.dropControlCharacters()
	return record
}

// maxCodes is as many evidence codes and kinds of finding as there can be.
const maxCodes = 2 * 256

// withNumbersForNewCodes replaces each name that only a later version knows by "unknown-N".
func withNumbersForNewCodes(text string) string {
	var record struct{ Codes map[string]uint8 }
	if json.Unmarshal([]byte(text), &record) != nil || len(record.Codes) > maxCodes {
		return text
	}
	var pairs []string
	for name, number := range record.Codes {
		if new(registry.Code).UnmarshalText([]byte(name)) != nil && new(registry.FindingKind).UnmarshalText([]byte(name)) != nil {
			pairs = append(pairs, `"`+name+`"`, fmt.Sprintf(`"unknown-%d"`, number))
		}
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

// dropControlCharacters keeps JSON's escapes from bringing in what XML itself cannot carry.
func (r *Record) dropControlCharacters() {
	texts := []*string{&r.Language}
	for i := range r.Contacts {
		texts = append(texts, (*string)(&r.Contacts[i].Role), &r.Contacts[i].Email, &r.Contacts[i].ID)
	}
	if d := r.Domain; d != nil {
		texts = append(texts, &d.Registrar)
		for i := range d.Findings {
			texts = append(texts, &d.Findings[i].Detail)
		}
		for _, link := range d.Links {
			for i := range link.Evidence {
				texts = append(texts, &link.Evidence[i].Vantage)
			}
		}
	}
	for _, text := range texts {
		*text = strings.Map(func(c rune) rune {
			switch {
			case c == '\t' || c == '\n' || c == '\r':
				return ' '
			case c < ' ' || c == 0xfffe || c == 0xffff:
				return utf8.RuneError
			}
			return c
		}, *text)
	}
}
