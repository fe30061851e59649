package table

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// role is what a column holds.
type role uint8

const (
	roleUnknown role = iota
	roleDomain
	roleNS
	roleAddress
	roleRegistrar
	roleContact
	roleIgnore
	roleSuffix
	roleHolderID
	roleParty // says in which role the row's contact acts
	roleLanguage
	roleStatus
	roleDS
	roleKeyTag
	roleAlgorithm
	roleDigestType
	roleDigest
)

var roleNames = []string{"", "domain", "ns", "address", "registrar", "contact", input.IgnoredRole,
	"suffix", "holderid", "role", "language", "status", "ds", "keytag", "algorithm", "digesttype", "digest"}

func (r role) String() string { return roleNames[r] }

// fits reports whether a cell that is not null could stand in a column of this role.
func (r role) fits(cell string) bool {
	switch r {
	case roleDomain:
		return isFullName(cell)
	case roleNS:
		return holdsHosts(cell)
	case roleAddress:
		return holdsAddresses(cell)
	case roleContact:
		return holdsEmail(cell)
	case roleParty:
		return partyNamed(cell) != ""
	case roleLanguage:
		_, err := parseLanguage(cell)
		return err == nil
	case roleDS:
		return holdsDS(cell)
	}
	return true
}

// certainty says how far a column's role can be trusted.
type certainty uint8

const (
	ambiguous   certainty = iota + 1 // the heading may mean something else, so the cells must fit too
	unambiguous                      // the heading can mean nothing else
	mapped                           // by --column
)

// column is what is known of one column of a table.
type column struct {
	role         role
	certainty    certainty
	party        registry.Role // of a contact column: for whom the addresses are
	number       int           // pairs "ip2" with "ns2"; 0 if there is none
	serverColumn int           // of an address column: the index of its name servers' column
}

// name returns the column's role, as --column spells it.
func (c column) name() string {
	if i := slices.IndexFunc(parties, func(p party) bool { return p.role == c.party }); c.role == roleContact && c.party != registry.RoleTechnical {
		return parties[i].name
	}
	return cmp.Or(c.role, roleIgnore).String()
}

// party is a role in which a contact acts.
type party struct {
	role  registry.Role
	name  string // for --column
	words string // a pattern
}

const holderWord = `(registrant|(domain)?holder|owner|titulaire|titular|inhaber)`

var parties = []party{
	{registry.RoleTechnical, "tech", `tech(nical)?`},
	{registry.RoleRegistrant, "holder", holderWord},
	{registry.RoleAdministrative, "admin", `admin(istrative|istrator)?`},
	{registry.RoleBilling, "billing", `bill(ing)?`},
	{registry.RoleAbuse, "abuse", `abuse`},
	{registry.RoleRegistrar, "registraremail", `(sponsoring)?registrar`},
}

// partyNamed returns the role that a cell such as "admin-c" names, or "".
func partyNamed(cell string) registry.Role {
	word := normalizeHeading(cell)
	for _, h := range contactHeadings {
		if h.pattern.MatchString(word) {
			return h.party
		}
	}
	return ""
}

// contactHeadings have a party's word, and may say that they hold its address.
var contactHeadings = func() (all []heading) {
	for _, p := range parties {
		pattern := anchored(`(e?mail)?(` + p.words + `)(c|contacts?)?(e?mails?(address(es)?)?)?`)
		all = append(all, heading{pattern, column{role: roleContact, party: p.role, certainty: ambiguous}})
	}
	return all
}()

// heading gives a role to the columns whose heading matches a pattern.
type heading struct {
	pattern *regexp.Regexp
	column
}

var zoneHeading = anchored(`zone(name)?`)

const (
	domainWord = `(domains?|domaines?|dominios?|domein|domena|domen|domane?|домен)`
	serverWord = `(ns|nameservers?|nservers?|dnsservers?|nsdname|naamserver|namnserver|serveurs?denoms?|serveurs?dns|servidor(es)?(dns|denombres|denomes))`
	hostPrefix = `(` + serverWord + `|dns|host|server|glue)?`
)

// The known headings, as [normalizeHeading] writes them. The first match counts.
var headings = append([]heading{
	{anchored(domainWord + `(names?|naam|namn|navn)?|nomdedomaine|nombredeldominio|nombrededominio|nomededominio`), column{role: roleDomain, certainty: unambiguous}},
	{anchored(`fqdn|name|label|sld|zone(name)?|owner(name)?|delegation|child(zone)?|(domain)?(name)?(ascii|ace|alabel|punycode|idn|ulabel|unicode|fqdn)(domain)?(name)?`), column{role: roleDomain, certainty: ambiguous}},
	{anchored(serverWord + `(name|host|hostname|fqdn|record|list)?s?`), column{role: roleNS, certainty: unambiguous}},
	{anchored(`dns|(host|server)(name)?s?|target|`), column{role: roleNS, certainty: ambiguous}},
	{anchored(hostPrefix + `(ips?|ipaddr(ess)?(es)?|add?r(ess)?e?ip|direccionip|glue(records?)?|aaaa)` + hostPrefix), column{role: roleAddress, certainty: unambiguous}},
	{anchored(hostPrefix + `(a|addrs?|address(es)?)` + hostPrefix), column{role: roleAddress, certainty: ambiguous}},
	{anchored(`(sponsoring)?registrar(name)?|sponsor|registrador|registraire|bureaudenregistrement|регистратор`), column{role: roleRegistrar, certainty: unambiguous}},
	{anchored(`(sponsoring)?registrar(id|handle|code)|clid`), column{role: roleRegistrar, certainty: ambiguous}},
	{anchored(`tech(nical)?(c|contact)?e?mails?(address(es)?)?`), column{role: roleContact, party: registry.RoleTechnical, certainty: unambiguous}},
	{anchored(`(contact)?e?mails?(address(es)?|contact)?|contacts?|courriel|correo`), column{role: roleContact, party: registry.RoleTechnical, certainty: ambiguous}},
	{anchored(`(domain)?(tld|suffix|extension)|parent(zone|domain)?`), column{role: roleSuffix, certainty: ambiguous}},
	{anchored(holderWord + `(contact)?(id|handle|roid)`), column{role: roleHolderID, certainty: unambiguous}},
	{anchored(`(contact)?(role|type)`), column{role: roleParty, certainty: ambiguous}},
	{anchored(`(preferred|contact|` + holderWord + `)?(lang(uage)?(code)?|locale)|langue|idioma|sprache`), column{role: roleLanguage, certainty: ambiguous}},
	{anchored(`(domain)?(epp|rgp)?status(es|codes?)?|statut|estado`), column{role: roleStatus, certainty: ambiguous}},
	{anchored(`ds(records?|r?data|set)?|dnssec`), column{role: roleDS, certainty: ambiguous}},
	{anchored(`(ds)?key(tag|id)`), column{role: roleKeyTag, certainty: ambiguous}},
	{anchored(`(ds)?(key)?alg(o|orithm)?`), column{role: roleAlgorithm, certainty: ambiguous}},
	{anchored(`(ds)?digest(type|alg(o|orithm)?)`), column{role: roleDigestType, certainty: ambiguous}},
	{anchored(`(ds)?digest`), column{role: roleDigest, certainty: ambiguous}},
}, contactHeadings...)

func anchored(pattern string) *regexp.Regexp { return regexp.MustCompile(`^(` + pattern + `)$`) }

var (
	synonyms = strings.NewReplacer("primary", "1", "secondary", "2", "tertiary", "3", "ipv4", "ip", "ipv6", "ip", "v4", "ip", "v6", "ip")
	digits   = regexp.MustCompile(`\d+`)
)

// normalizeHeading reduces a heading to its letters and digits, in lower case and without accents.
func normalizeHeading(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKD.String(heading))
}

// columnForHeading returns what a heading says of its column.
func columnForHeading(heading string) column {
	const longest = 80
	if len(heading) > longest || isFullName(heading) {
		return column{}
	}
	word := normalizeHeading(heading)
	if strings.TrimLeft(word, "0123456789") == "" {
		return column{}
	}
	word = synonyms.Replace(word)
	number, _ := strconv.Atoi(digits.FindString(word))
	word = digits.ReplaceAllString(word, "")
	for _, h := range headings {
		if h.pattern.MatchString(word) {
			h.number = number
			return h.column
		}
	}
	return column{number: number}
}
