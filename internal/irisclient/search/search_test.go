package search

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/beevik/etree"

	"github.com/lamewatch/lamewatch/internal/testing/testenv"
	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
)

// build reads "TYPE SEARCH flag=value ...".
func build(line string) (*etree.Element, error) {
	words, values := strings.Fields(line), Values{}
	for _, pair := range words[2:] {
		flag, value, _ := strings.Cut(pair, "=")
		values[flag] = append(values[flag], value)
	}
	return Build(words[0], words[1], values)
}

func TestBuild(t *testing.T) {
	for line, want := range map[string]string{
		"dreg2 domains-by-name name=a*b*c":                 "<beginsWith>a</beginsWith><contains>b</contains><endsWith>c</endsWith>",
		"dreg2 findDomainsByName name=*<b>*":               "<namePart><contains>&lt;b&gt;</contains></namePart>",
		`dreg1 contacts organization=a\*`:                  "<organization><exactMatch>a*</exactMatch>",
		"dreg1 contacts email=*@example.com":               "<inDomain>example.com</inDomain>",
		"dreg1 domains-by-contact handle=h role=zone":      "<role>zoneContact</role>",
		"dreg2 domains-by-host address=2001:DB8::1":        "<ipV6Address><exactMatch>2001:db8::1<",
		"areg1 networks-by-address address=2001:db8::/112": "<start>2001:0db8:0000:0000:0000:0000:0000:0000</start><end>2001:0db8:0000:0000:0000:0000:0000:ffff</end>",
		"areg1 networks-by-address address=192.0.2.9/25 allow-equivalences=true": `<start>192.0.2.0</start><end>192.0.2.127</end></ipv4Address>` +
			`<specificity allowEquivalences="true">all-less-specific<`,
		"areg1 as-by-number asn=AS1-2 specificity=exact-match": "<asNumberStart>1</asNumberStart><asNumberEnd>2</asNumberEnd><specificity>exact-match<",

		"dchk1 contacts":                              "no searches are known",
		"dreg1 organizations":                         "choose from domains-by-name,",
		"dreg2 contacts":                              "it needs --name|--email",
		"dreg2 contacts name=a city=b":                "not both",
		"dreg2 contacts name=a name=b":                "only once",
		"dreg2 contacts name=":                        "is empty",
		"dreg2 contacts name=a role=zone":             "does not take --role",
		"dreg2 contacts city=a*":                      "only exactly",
		"dreg2 domains-by-name name=a":                "write a* or *a",
		"dreg2 domains-by-name name=**":               "needs some text",
		"dreg1 domains-by-name name=*a*":              "too many stars",
		"areg1 by-contact handle=h role=zone":         "not one of abuse, admin,",
		"areg1 networks-by-address address=::2-::1":   "not an IP address",
		"areg1 networks-by-address address=1.1.1.1-":  "not an IP address",
		"areg1 as-by-number asn=1-x":                  "not an AS number",
		"dreg2 domains-by-host address=ns1.shop.test": "not an IP address",
	} {
		var got string
		if query, err := build(line); err != nil {
			got = err.Error()
		} else {
			got, _ = etree.NewDocumentWithRoot(query).WriteToString()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s gives %s, want %s", line, got, want)
		}
	}
}

// Every choice of every search is tried with many values, and all that is
// accepted must be valid.
func TestEverySearchIsValid(t *testing.T) {
	samples := []string{"en", "a*", "*a", "a*b", "*a*", "a*b*c", "@a", "192.0.2.1", "2001:db8::/32", "::1", "1-2", "true",
		"registrant", "billing", "technical", "administrative", "legal", "zone", "abuse", "security", "other", "admin", "tech", "noc",
		"domain", "idn", "host", "organization", "contact", "ipv4", "ipv6", "as", "organizations",
		"exact-match", "all-less-specific", "one-level-less-specific", "all-more-specific", "one-level-more-specific"}
	accepted := func(p parameter) (pairs []string) {
		for _, sample := range samples {
			scratch := etree.NewElement("query")
			scratch.CreateElement("specificity")
			if p.write(scratch, sample) == nil && (p.flag != "language" || sample == "en") {
				pairs = append(pairs, p.flag+"="+sample)
			}
		}
		if len(pairs) == 0 || !slices.ContainsFunc(Flags(), func(f Flag) bool { return f.Name == p.flag }) {
			t.Fatalf("--%s takes nothing, or is no flag", p.flag)
		}
		return pairs
	}
	request := etree.NewElement("request")
	request.CreateAttr("xmlns", CoreURN)
	for registryType, searches := range catalog {
		for _, s := range searches {
			var usual []string
			for _, arg := range s.arguments {
				usual = append(usual, accepted(arg.choices[0])[0])
			}
			for i, arg := range s.arguments {
				var variants []string
				for _, choice := range arg.choices {
					variants = append(variants, accepted(choice)...)
				}
				if arg.optional || arg.defaultValue != "" {
					variants = append(variants, "")
				}
				for _, variant := range variants {
					query, err := build(strings.Join(slices.Concat([]string{registryType, s.name, variant}, usual[:i], usual[i+1:]), " "))
					if err != nil {
						t.Fatal(err)
					}
					request.CreateElement("searchSet").AddChild(query)
				}
			}
		}
	}
	xml, _ := etree.NewDocumentWithRoot(request).WriteToBytes()
	transporttest.Validate(t, xml)
}

func TestTheCatalogHasEverySearchOfTheSchemas(t *testing.T) {
	for _, registryType := range []string{"dreg2", "dreg1", "dchk1", "areg1"} {
		schema, err := os.ReadFile(testenv.Shared(t, "spec/xsd/"+registryType+".xsd"))
		if err != nil {
			t.Fatal(err)
		}
		if want := len(regexp.MustCompile(`substitutionGroup="iris:query"`).FindAll(schema, -1)); len(catalog[registryType]) != want {
			t.Errorf("%s has %d searches, and the catalog %d", registryType, want, len(catalog[registryType]))
		}
	}
}

func TestGuess(t *testing.T) {
	for question, want := range map[[2]string]string{
		{"dreg2", "Bücher.test."}: "domain-name xn--bcher-kva.test, host-name xn--bcher-kva.test, ",
		{"dchk1", "a.test"}:       "domain-name a.test, ",
		{"dreg1", "192.0.2.1"}:    "ipv4-address 192.0.2.1, ",
		{"areg1", "::1"}:          "ipv6-address ::1, ",
		{"areg1", "as64496"}:      "autonomous-system 64496, ",
		{"areg1", "NET-1"}:        "",
		{"dreg2", "a..b"}:         "",
	} {
		lookups, err := Guess(question[0], question[1])
		var got strings.Builder
		for _, lookup := range lookups {
			got.WriteString(lookup.SelectAttrValue("entityClass", "") + " " + lookup.SelectAttrValue("entityName", "") + ", ")
		}
		if got.String() != want || (err != nil) != (want == "") {
			t.Errorf("%q gives %q, %v", question, &got, err)
		}
	}
}
