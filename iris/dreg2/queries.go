package dreg2

import (
	"slices"
	"strings"
	"unicode"

	"github.com/lamewatch/lamewatch/iris/internal/dreg"
	"github.com/lamewatch/lamewatch/iris/internal/schema"
	"github.com/lamewatch/lamewatch/iris/internal/search"
	"github.com/lamewatch/lamewatch/registry"
)

const partialMatching = schema.Ends | schema.Contains

func queries() map[string]schema.Query {
	contacts := slices.Concat(dreg.ContactDetailParameters, schema.Parameters{
		{Name: "commonName", Matching: schema.Exact | partialMatching, Field: registry.TermContactName},
	})
	organizations := slices.Concat(dreg.ContactDetailParameters, schema.Parameters{
		{Name: "name", Matching: schema.Exact | partialMatching, Field: registry.TermOrganizationName},
		{Name: "tradingName", Matching: schema.Exact | partialMatching, Field: registry.TermTradingName},
		{Name: "legalId", Matching: schema.Exact, Field: registry.TermLegalID},
	})
	dialect := dreg.Dialect{Partial: partialMatching, Contact: contacts, Roles: roles}
	all := dialect.Queries()
	all["findOrganizations"] = schema.Find(registry.EntityOrganization, organizations)
	all["findOrganizationsByContact"] = dialect.FindByParty(registry.EntityOrganization, schema.Contacts(contacts))
	all["findDomainsByOrganization"] = dialect.FindByParty(registry.EntityDomain, schema.Parties{
		Kind: registry.EntityOrganization, Handle: "organizationHandle", Class: registry.ClassOrganization, Parameters: organizations,
	})
	all["listRegistrationRules"] = listRegistrationRules
	return all
}

var ruleSubjects = []string{"domain", "idn", "host", "organization", "contact"}

// A rule has no field for its base domain or its subject. So its authority is taken as the
// base domain, and the words of its identifiers as the subjects.
var listRegistrationRules = schema.Query{
	Fields: func(c *schema.Codec, q *registry.Query) {
		dreg.BaseDomain(c, q)
		schema.Optional(c, "ruleSubject", &q.RuleSubject, schema.OneOf(ruleSubjects...))
	},
	Plan: func(s *search.Session, q *registry.Query) search.Hits {
		base := s.BaseDomain(q)
		return s.Where(s.All(registry.EntityRule), func(rule *registry.Entity) bool {
			return (rule.Authority == "" || base.Within(rule.Authority) || rule.Authority.Within(base)) &&
				(q.RuleSubject == "" || coversSubject(rule, q.RuleSubject))
		})
	},
}

// coversSubject reports whether a rule names a subject, as "IDN-2005-10" does, or names none.
func coversSubject(rule *registry.Entity, subject string) bool {
	identifiers := []string{rule.Name, rule.Rule.ID.Value}
	for _, sub := range rule.Rule.SubRules {
		identifiers = append(identifiers, sub.Value)
	}
	text := strings.Join(identifiers, " ")
	var named []string
	for word := range strings.FieldsFuncSeq(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) }) {
		word = strings.TrimSuffix(word, "s")
		if slices.Contains(ruleSubjects, word) {
			named = append(named, word)
		}
	}
	return len(named) == 0 || slices.Contains(named, subject)
}
