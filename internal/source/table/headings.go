package table

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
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
)

var roleNames = []string{"", "domain", "ns", "address", "registrar", "contact", "ignore"}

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
	number       int // pairs "ip2" with "ns2"; 0 if there is none
	serverColumn int // of an address column: the index of its name servers' column
}

const (
	domainWord = `(domains?|domaines?|dominios?|domein|domena|domen|domane?|домен)`
	serverWord = `(ns|nameservers?|nservers?|dnsservers?|nsdname|naamserver|namnserver|serveurs?denoms?|serveurs?dns|servidor(es)?(dns|denombres|denomes))`
	hostPrefix = `(` + serverWord + `|dns|host|server|glue)?`
)

// The known headings, as [normalizeHeading] writes them. The first match counts.
var headings = []struct {
	pattern *regexp.Regexp
	column
}{
	{anchored(domainWord + `(names?|naam|namn|navn)?|nomdedomaine|nombredeldominio|nombrededominio|nomededominio`), column{role: roleDomain, certainty: unambiguous}},
	{anchored(`fqdn|name|zone(name)?|owner(name)?|delegation|child(zone)?|(domain)?(name)?(ascii|ace|alabel|punycode|idn|ulabel|unicode|fqdn)(domain)?(name)?`), column{role: roleDomain, certainty: ambiguous}},
	{anchored(serverWord + `(name|host|hostname|fqdn|record|list)?s?`), column{role: roleNS, certainty: unambiguous}},
	{anchored(`dns|(host|server)(name)?s?|target|`), column{role: roleNS, certainty: ambiguous}},
	{anchored(hostPrefix + `(ips?|ipaddr(ess)?(es)?|add?r(ess)?e?ip|direccionip|glue(records?)?|aaaa)` + hostPrefix), column{role: roleAddress, certainty: unambiguous}},
	{anchored(hostPrefix + `(a|addrs?|address(es)?)` + hostPrefix), column{role: roleAddress, certainty: ambiguous}},
	{anchored(`(sponsoring)?registrar(name)?|sponsor|registrador|registraire|bureaudenregistrement|регистратор`), column{role: roleRegistrar, certainty: unambiguous}},
	{anchored(`(sponsoring)?registrar(id|handle|code)|clid`), column{role: roleRegistrar, certainty: ambiguous}},
	{anchored(`tech(nical)?(c|contact)?e?mail(address)?`), column{role: roleContact, certainty: unambiguous}},
	{anchored(`(contact)?e?mail(address|contact)?|(tech(nical)?)?contact|techc?|courriel|correo`), column{role: roleContact, certainty: ambiguous}},
}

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
