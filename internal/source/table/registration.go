package table

import (
	"cmp"
	"fmt"
	"net/mail"
	"slices"
	"strings"

	"golang.org/x/text/language"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// emitRegistration comes last, so that skipping a bad cell skips nothing else.
func (t *reader) emitRegistration(domain registry.Name, r *row) (bad error) {
	record := registry.Record{Kind: registry.RecordSponsor, Owner: domain}
	var data registry.RegistrationData
	var holderID string
	for i, c := range t.layout.columns {
		cell := r.cell(i)
		if isNull(cell) {
			continue
		}
		var err error
		switch c.role {
		case roleRegistrar:
			data.Registrar, err = parseText(cell)
		case roleContact:
			data.Contacts, err = t.appendContacts(data.Contacts, r, i)
		case roleHolderID:
			holderID, err = parseText(cell)
		case roleLanguage:
			data.Language, err = t.languages.parse(cell, parseLanguage)
		case roleStatus:
			statuses, _ := t.statuses.parse(cell, func(cell string) (registry.EPPStatuses, error) { return parseStatuses(cell, t.noteUnknownStatus), nil })
			data.Statuses |= statuses
		}
		if err != nil && t.isIncidental(c, &data, r) {
			t.sink.Skip(r.WrapError(err))
		} else {
			bad = cmp.Or(bad, err)
		}
	}
	if holderID != "" {
		data.Contacts = identifyHolder(data.Contacts, holderID)
	}
	if data.IsZero() {
		return bad
	}
	record.Registrar, record.Contact, record.Registration = data.Registrar, data.Email(registry.RoleTechnical), new(data)
	return cmp.Or(t.sink.Emit(record), bad)
}

// parsedCells remembers what the cells of a column with few different values gave.
type parsedCells[T any] map[string]T

func (p parsedCells[T]) parse(cell string, parse func(string) (T, error)) (T, error) {
	if value, seen := p[cell]; seen {
		return value, nil
	}
	value, err := parse(cell)
	if err == nil && len(p) < maxRemembered && len(cell) <= input.MaxText {
		p[strings.Clone(cell)] = value
	}
	return value, err
}

// isIncidental reports whether a bad cell is skipped even without --skip-bad. A table of
// delegations is not refused for a column that merely came along with them.
func (t *reader) isIncidental(c column, soFar *registry.RegistrationData, r *row) bool {
	essential := c.role == roleRegistrar || c.party == registry.RoleTechnical && soFar.Email(c.party) == "" && t.partyColumn < 0
	return !t.options.Overlay && !essential && c.certainty != mapped && (!r.noLineEnd || t.options.AssumeComplete)
}

// appendContacts reads a cell of addresses. A column that names their role goes before the heading.
func (t *reader) appendContacts(contacts []registry.Contact, r *row, index int) ([]registry.Contact, error) {
	party := t.layout.columns[index].party
	if cell := r.cell(t.partyColumn); !isNull(cell) && party == registry.RoleTechnical {
		party = partyNamed(cell)
		if party == "" {
			return contacts, fmt.Errorf("%.40q is not a contact's role, such as registrant, admin or tech", cell)
		}
	}
	emails, err := parseEmails(r.cell(index))
	for _, email := range emails {
		contacts = append(contacts, registry.Contact{Role: party, Email: email})
	}
	return contacts, err
}

func identifyHolder(contacts []registry.Contact, id string) []registry.Contact {
	isHolder := func(c registry.Contact) bool { return c.Role == registry.RoleRegistrant }
	if !slices.ContainsFunc(contacts, isHolder) {
		contacts = append(contacts, registry.Contact{Role: registry.RoleRegistrant})
	}
	for i := range contacts {
		if isHolder(contacts[i]) {
			contacts[i].ID = id
		}
	}
	return contacts
}

// parseEmails returns the e-mail addresses in a cell, in lower case. With an error for
// one that is bad, it still returns the others.
func parseEmails(cell string) (emails []string, err error) {
	text, err := parseText(cell)
	if text == "" {
		return nil, err
	}
	bad := ""
	for field := range strings.FieldsFuncSeq(strings.ToLower(text), func(r rune) bool { return strings.ContainsRune(" ,;|<>", r) }) {
		field = strings.TrimSuffix(strings.TrimPrefix(strings.Trim(field, `'"[]{}()`), "mailto:"), ".")
		if !holdsEmail(field) {
			continue // a part of a name
		}
		if parsed, err := mail.ParseAddress(field); err == nil && parsed.Address == field {
			emails = append(emails, field)
		} else {
			bad = field
		}
	}
	if bad != "" || emails == nil && strings.Trim(text, "[]{} ") != "" {
		return emails, fmt.Errorf("%.80q is not an e-mail address", cmp.Or(bad, text))
	}
	return emails, nil
}

func parseLanguage(cell string) (string, error) {
	tag, err := language.Parse(trimApostrophes(cell))
	if err != nil {
		return "", fmt.Errorf("%.40q is not a language tag, such as fr or pt-BR", cell)
	}
	return tag.String(), nil
}

// parseStatuses reads the EPP statuses in a cell, however they are listed and spelled:
// "ok", `["expired", "serverHold"]`, "client hold; inactive". Registries add words of their
// own, which it passes to unknown.
func parseStatuses(cell string, unknown func(word string)) (statuses registry.EPPStatuses) {
	const longest = 3 // words in a status
	var words []string
	for item := range items(cell) {
		if !strings.Contains(item, "://") { // WHOIS puts a link after each status
			words = slices.AppendSeq(words, strings.FieldsFuncSeq(item, func(r rune) bool { return strings.ContainsRune("/+:", r) }))
		}
	}
	for len(words) > 0 {
		length := 1
		status, err := registry.ParseEPPStatus(normalizeHeading(words[0]))
		for n := 2; err != nil && n <= min(longest, len(words)); n++ {
			status, err = registry.ParseEPPStatus(normalizeHeading(strings.Join(words[:n], "")))
			length = n
		}
		if err != nil {
			length = 1
			unknown(words[0])
		}
		statuses, words = statuses|status, words[length:]
	}
	return statuses
}

func (t *reader) noteUnknownStatus(word string) {
	const most = 10
	if len(t.unknownStatuses) < most && !slices.Contains(t.unknownStatuses, input.Excerpt(word)) {
		t.unknownStatuses = append(t.unknownStatuses, input.Excerpt(word))
	}
}

func holdsHold(cell string) bool {
	return parseStatuses(cell, func(string) {}).HasAny(registry.EPPClientHold | registry.EPPServerHold)
}
