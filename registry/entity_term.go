package registry

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Term is one value by which an [Entity] can be found.
type Term struct {
	Field TermField
	Value string // folded for comparison; never holds a zero byte
}

// TermField names an index.
type TermField uint8

// The indexes. Unless it says otherwise, each holds text as [Fold] gives it.
const (
	TermIdentifier TermField = iota + 1 // see [Identifier.Term]
	TermReference                       // see [Reference.Term]
	TermContactName
	TermContactOrganization
	TermOrganizationName
	TermAuthorityName
	TermTradingName
	TermLegalID
	TermEmail       // as [FoldEmail] gives it
	TermEmailDomain // a Name
	TermCity
	TermRegion
	TermPostalCode
	TermCountry
	TermHostAddress
	TermNetworkName
	TermASName
	TermNameServer // the Name of a network's name server
	TermSpan       // a [Span]'s First and Last
	TermSpanStem   // a [Span]'s Stem, a slash, its First and its Last
	TermKind       // the name of the kind, for the few authorities, rules and services
	TermPlainKey   // the plain ID of an entity that is kept [EntityKey.At] its authority
)

// Posting is one entry of an index.
type Posting struct {
	Term
	Key EntityKey
}

// Compare gives the order of the indexes: by field, value, kind and ID.
func (p Posting) Compare(other Posting) int {
	return cmp.Or(cmp.Compare(p.Field, other.Field), strings.Compare(p.Value, other.Value),
		cmp.Compare(p.Key.Kind, other.Key.Kind), strings.Compare(p.Key.ID, other.Key.ID))
}

// Term returns the term under which entities with this identifier are found.
func (id Identifier) Term() Term { return Term{TermIdentifier, string(id.Class) + "/" + Fold(id.Name)} }

// Term returns the term under which entities that hold this reference are found.
// Only references within this server are indexed, and only those that a search
// follows backwards: to representatives, variants, organizations, parents and name
// servers, and to any host by name.
func (r *Reference) Term() Term {
	return Term{TermReference, string(r.Role) + "/" + r.Identifier.Term().Value}
}

var indexedRoles = slices.Concat(representativeRoles, []Role{RoleVariant, RoleOrganization, RoleParent, RoleNameServer})

// Terms lists the values by which the entity can be found, each once.
func (e *Entity) Terms() []Term {
	var terms termList
	for _, id := range e.Identifiers() {
		terms = append(terms, id.Term())
	}
	for i := range e.References {
		if r := &e.References[i]; r.Authority == "" && (r.Class == ClassHostName || slices.Contains(indexedRoles, r.Role)) {
			terms = append(terms, r.Term())
		}
	}
	if plain := e.Key.Plain(); plain != e.Key {
		terms.add(TermPlainKey, plain.ID)
	}
	for _, address := range e.Addresses {
		terms.add(TermHostAddress, address.String())
	}
	switch e.Key.Kind {
	case EntityContact:
		terms.addParty(TermContactName, &e.Party)
	case EntityOrganization:
		terms.addParty(TermOrganizationName, &e.Party)
	case EntityAuthority:
		terms.add(TermAuthorityName, Fold(e.Party.Name.Value))
		fallthrough
	case EntityRule, EntityService:
		terms.add(TermKind, e.Key.Kind.String())
	case EntityNetwork:
		terms.add(TermNetworkName, Fold(e.Network.Name))
		terms.addSpan(e.Network.Span())
		for _, host := range e.Network.NameServers {
			terms.add(TermNameServer, string(host))
		}
	case EntityAutonomousSystem:
		terms.add(TermASName, Fold(e.AutonomousSystem.Name))
		terms.addSpan(e.AutonomousSystem.Span())
	default:
	}
	slices.SortFunc(terms, func(a, b Term) int { return Posting{Term: a}.Compare(Posting{Term: b}) })
	return slices.Compact(terms)
}

type termList []Term

func (l *termList) add(field TermField, value string) {
	if value != "" {
		*l = append(*l, Term{field, value})
	}
}

func (l *termList) addText(field TermField, texts ...Labelled[string]) {
	for _, text := range texts {
		l.add(field, Fold(text.Value))
	}
}

func (l *termList) addParty(nameField TermField, p *Party) {
	l.addText(nameField, p.Name)
	l.addText(TermContactOrganization, p.Organization)
	l.addText(TermTradingName, p.TradingNames...)
	l.addText(TermLegalID, p.LegalIDs...)
	for _, email := range slices.Concat(p.Emails, p.IDNEmails) {
		address := FoldEmail(email.Value)
		l.add(TermEmail, address)
		if at := strings.LastIndexByte(address, '@'); at >= 0 {
			l.add(TermEmailDomain, address[at+1:])
		}
	}
	for _, postal := range p.PostalAddresses {
		l.addText(TermCity, postal.City)
		l.addText(TermRegion, postal.Region)
		l.addText(TermPostalCode, postal.PostalCode)
		l.addText(TermCountry, postal.Country)
	}
}

func (l *termList) addSpan(s Span) {
	if s != (Span{}) {
		l.add(TermSpan, s.First+s.Last)
		l.add(TermSpanStem, s.Stem()+"/"+s.First+s.Last)
	}
}

// Fold returns text as it is compared: without regard to case, Unicode form,
// control characters or the amount of white space.
func Fold(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		text = norm.NFKC.String(cases.Fold().String(norm.NFKC.String(text)))
	}
	words := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	return strings.Join(words, " ")
}

// FoldEmail is [Fold] for an e-mail address, whose domain it gives in A-labels.
func FoldEmail(address string) string {
	if at := strings.LastIndexByte(address, '@'); at >= 0 {
		if domain, err := ParseName(strings.TrimSpace(address[at+1:])); err == nil {
			return Fold(address[:at+1]) + string(domain)
		}
	}
	return Fold(address)
}
