package search

// Flag is a parameter that some search takes.
type Flag struct{ Name, Usage string }

// AllowEquivalences is the one parameter that takes no value of its own: give it "true".
const AllowEquivalences = "allow-equivalences"

// Flags lists the parameters. A `WORD` in a usage names the value.
func Flags() []Flag {
	return []Flag{
		{"name", "search by name; in this `PATTERN` a * stands for any text"},
		{"trading-name", "search by an organization's trading name, a `PATTERN`"},
		{"organization", "search by a contact's organization: a `PATTERN` in dreg1, an ID in areg1"},
		{"handle", "search by this `HANDLE` of a contact, organization, host or network"},
		{"legal-id", "search by an organization's legal `ID`"},
		{"email", "search by this e-mail `ADDRESS`, or by *@DOMAIN"},
		{"city", "search by this `CITY`"},
		{"region", "search by this `REGION`"},
		{"postal-code", "search by this postal `CODE`"},
		{"country", "search by this country `CODE`"},
		{"host", "search by this name server's `NAME`"},
		{"address", "search by this IP `ADDRESS`; in areg1 also a CIDR, or FIRST-LAST"},
		{"asn", "search by this AS `NUMBER`, or FIRST-LAST"},
		{"base-domain", "search only below this `DOMAIN`"},
		{"role", "search only contacts in this `ROLE`, such as registrant or technical"},
		{"language", "tell the server the `LANGUAGE` of the search's words; repeatable"},
		{"subject", "list only the rules for this `KIND`: domain, idn, host, organization or contact"},
		{"specificity", "which ranges to find, by this `RULE`: exact-match, or all- or one-level- with less-specific or more-specific"},
		{"returns", "return only this `KIND`: ipv4, ipv6, as or organizations"},
		{AllowEquivalences, "count an equal range as more or less specific too"},
	}
}

var (
	baseDomain = optional(param("base-domain", textElement("baseDomain")))
	language   = optional(parameter{flag: "language", write: textElement("language"), repeated: true})

	contactDetails = []parameter{
		param("email", emailMatch), param("city", exact("city")),
		param("region", exact("region")), param("postal-code", exact("postalCode")),
	}
	contactHandle = []parameter{param("handle", exact("contactHandle"))}
	byHost        = search{"domains-by-host", "findDomainsByHost", []argument{baseDomain, required(
		param("host", exact("hostName")), param("handle", exact("hostHandle")), param("address", hostAddress))}}
	byIDN = search{"domains-by-idn", "findDomainsByIDN", []argument{required(param("name", exact("namePart"))), language}}
)

var catalog = map[string][]search{"dreg2": dreg2(), "dreg1": dreg1(), "areg1": areg1()}

// dreg2 follows section 4.1 of the dreg2 draft, as its schema corrects it.
func dreg2() []search {
	const matches = matchExact | matchEnds | matchContains
	contact := []parameter{param("name", pattern("commonName", matches))}
	organization := []parameter{
		param("name", pattern("name", matches)), param("trading-name", pattern("tradingName", matches)),
		param("legal-id", exact("legalId")),
	}
	organizationHandle := []parameter{param("handle", exact("organizationHandle"))}
	role := optional(param("role", keyword("role", domainRoles("Representative"))))
	subjects := keywordsOf("", "domain", "idn", "host", "organization", "contact")
	return []search{
		{"domains-by-name", "findDomainsByName", []argument{required(param("name", pattern("namePart", matchEnds|matchContains)))}},
		byIDN,
		byHost,
		{"domains-by-contact", "findDomainsByContact", []argument{baseDomain, oneOf(contactHandle, contact, contactDetails), role, language}},
		{"domains-by-organization", "findDomainsByOrganization", []argument{baseDomain, oneOf(organizationHandle, organization, contactDetails), role, language}},
		{"contacts", "findContacts", []argument{oneOf(contact, contactDetails), language}},
		{"organizations", "findOrganizations", []argument{oneOf(organization, contactDetails), language}},
		{"organizations-by-contact", "findOrganizationsByContact", []argument{oneOf(contactHandle, contact, contactDetails), role, language}},
		{"registrars-by-name", "findRegistrarsByName", []argument{baseDomain, optional(param("name", pattern("namePart", matches)))}},
		{"registration-rules", "listRegistrationRules", []argument{baseDomain, optional(param("subject", keyword("ruleSubject", subjects)))}},
	}
}

// dreg1 follows RFC 3982 section 3.1.
func dreg1() []search {
	const matches = matchExact | matchEnds
	contact := []parameter{param("name", pattern("commonName", matches)), param("organization", pattern("organization", matches))}
	role := optional(param("role", keyword("role", domainRoles("Contact"))))
	return []search{
		{"domains-by-name", "findDomainsByName", []argument{required(param("name", pattern("namePart", matchEnds)))}},
		byIDN,
		byHost,
		{"domains-by-contact", "findDomainsByContact", []argument{baseDomain, oneOf(contactHandle, contact, contactDetails), role, language}},
		{"contacts", "findContacts", []argument{oneOf(contact, contactDetails), language}},
		{"registrars-by-name", "findRegistrarsByName", []argument{baseDomain, optional(param("name", pattern("namePart", matches)))}},
	}
}

func domainRoles(suffix string) keywords {
	roles := keywordsOf(suffix, "billing", "technical", "administrative", "legal", "zone", "abuse", "security", "other")
	roles["registrant"] = "registrant"
	return roles
}

// areg1 follows RFC 4698 section 3.1.
func areg1() []search {
	const matches = matchExact | matchEnds
	name := required(param("name", pattern("name", matches)))
	contact := []parameter{param("name", pattern("commonName", matches))}
	country := []parameter{param("country", exact("country"))}
	organizationID := []parameter{param("organization", exact("organizationId"))}
	organizationName := []parameter{param("name", pattern("organizationName", matches))}
	role := optional(param("role", keyword("role", keywordsOf("Contact", "admin", "tech", "noc", "abuse", "other"))))
	returns := func(kinds keywords) argument { return optional(param("returns", keyword("returnedResultType", kinds))) }
	networks := keywords{"ipv4": "returnIPv4Networks", "ipv6": "returnIPv6Networks"}
	anything := keywords{"ipv4": networks["ipv4"], "ipv6": networks["ipv6"], "as": "returnASs", "organizations": "returnOrganizations"}

	nested := []string{"all-less-specific", "one-level-less-specific", "all-more-specific", "one-level-more-specific"}
	specificity := func(rules ...string) argument {
		return argument{choices: []parameter{param("specificity", keyword("specificity", keywordsOf("", rules...)))}, defaultValue: nested[0]}
	}
	ofRange := specificity(append(nested, "exact-match")...)
	equivalences := optional(param(AllowEquivalences, allowEquivalences))
	return []search{
		{"networks-by-name", "findNetworksByName", []argument{name, language}},
		{"networks-by-address", "findNetworksByAddress", []argument{required(param("address", addressRange)), ofRange, equivalences}},
		{"networks-by-handle", "findNetworksByHandle", []argument{required(param("handle", textElement("networkHandle"))), specificity(nested...)}},
		{"networks-by-name-server", "findNetworksByNameServer", []argument{required(param("host", textElement("nameServer"))), returns(networks)}},
		{"as-by-name", "findAutonomousSystemsByName", []argument{name, language}},
		{"as-by-number", "findASByNumber", []argument{required(param("asn", numberRange)), ofRange, equivalences}},
		{"by-contact", "findByContact", []argument{oneOf(contactHandle, contact, contactDetails, country), returns(anything), role, language}},
		{"contacts", "findContacts", []argument{oneOf(contact, organizationID, contactDetails, country), language}},
		{"organizations", "findOrganizations", []argument{oneOf(organizationName, contactDetails, country), language}},
	}
}
