package view

import (
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/lamewatch/lamewatch/registry"
)

// The IRIS schemas have no element for evidence, only descriptions for people. So a
// dump also gives it in descriptions for programs, such as
//
//	host=ns.example state=unchecked address=192.0.2.1 code=shut-out:31 seen=timeout:18
//
// Dumps are kept for years: add keys, but never change one. A reader ignores the
// keys that it does not know.

// valuesLanguage marks a description for programs. In BCP 47, "zxx" means "not a
// human language", and what follows "x" is for private use.
const valuesLanguage = "zxx-x-evidence"

// maxEvidence bounds one link's evidence in a dump, so that a domain with the most
// name servers still fits in one result.
const maxEvidence = 8

// values is the content of one description for programs. A missing key reads as "".
type values map[string]string

// keyOrder lists the keys in the order that they are written.
var keyOrder = []string{"host", "state", "address", "vantage", "checked", "code", "seen", "detail"}

func (v values) text() registry.Text {
	var pairs []string
	for _, key := range keyOrder {
		if v[key] != "" {
			pairs = append(pairs, key+"="+url.PathEscape(withoutControls(v[key])))
		}
	}
	return registry.Text{Language: valuesLanguage, Value: strings.Join(pairs, " ")}
}

// parseValues reads the descriptions for programs, and ignores those for people.
func parseValues(descriptions []registry.Text) (all []values) {
	for _, text := range descriptions {
		if !strings.EqualFold(text.Language, valuesLanguage) {
			continue
		}
		v := values{}
		for pair := range strings.FieldsSeq(text.Value) {
			key, escaped, _ := strings.Cut(pair, "=")
			value, _ := url.PathUnescape(escaped) // empty if it is damaged
			v[key] = withoutControls(value)
		}
		all = append(all, v)
	}
	return all
}

// withoutControls keeps an escape from bringing in characters that XML itself cannot carry.
func withoutControls(value string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' {
			return utf8.RuneError
		}
		return r
	}, value)
}

// formatCode writes NAME:NUMBER. With the number, a version that does not know the
// name can still keep the code.
func formatCode(code registry.Code) string {
	if code == 0 {
		return ""
	}
	return code.String() + ":" + strconv.Itoa(int(code))
}

// parseCode returns zero if it can read neither the name nor the number.
func parseCode(text string) (code registry.Code) {
	name, number, _ := strings.Cut(text, ":")
	if code.UnmarshalText([]byte(name)) != nil && code.UnmarshalText([]byte("unknown-"+number)) != nil {
		return 0
	}
	return code
}

// parseAddress returns the zero address if text is none.
func parseAddress(text string) netip.Addr {
	address, _ := netip.ParseAddr(text)
	return address.WithZone("")
}

// describeLink returns a description for each piece of a link's evidence, or one
// with only its state if it has none.
func describeLink(link *registry.Link) (descriptions []registry.Text) {
	evidence := link.Evidence
	if len(evidence) == 0 || len(evidence) > maxEvidence {
		evidence = []registry.Evidence{registry.Strongest(evidence)}
	}
	for _, e := range evidence {
		v := values{"host": string(link.Host), "state": link.State.String(), "vantage": e.Vantage, "code": formatCode(e.Code), "seen": formatCode(e.Seen)}
		if e.Address.IsValid() {
			v["address"] = e.Address.String()
		}
		descriptions = append(descriptions, v.text())
	}
	return descriptions
}

// readLinks returns the host, state and evidence of each link that a domain's status describes.
func readLinks(descriptions []registry.Text) (links []registry.Link) {
	all := parseValues(descriptions)
	if len(all) == 0 {
		return readLinkSentences(descriptions)
	}
	for _, v := range all {
		var link registry.Link
		var err error
		link.Host, err = registry.ParseName(v["host"])
		if err != nil || link.State.UnmarshalText([]byte(v["state"])) != nil {
			continue
		}
		i := slices.IndexFunc(links, func(l registry.Link) bool { return l.Host == link.Host })
		if i < 0 {
			i, links = len(links), append(links, link)
		}
		e := registry.Evidence{Address: parseAddress(v["address"]), Vantage: v["vantage"], Code: parseCode(v["code"]), Seen: parseCode(v["seen"])}
		if e.Code != 0 && len(links[i].Evidence) < maxEvidence {
			links[i].Evidence = append(links[i].Evidence, e)
		}
	}
	return links
}

func describeHostCheck(h *registry.Host) registry.Text {
	return values{"checked": h.Checked.UTC().Format(time.RFC3339), "code": formatCode(h.Code)}.text()
}

// readHostCheck returns the time and the code of the check that a host's status
// describes. The time is zero if it describes none.
func readHostCheck(descriptions []registry.Text) (checked time.Time, code registry.Code) {
	all := parseValues(descriptions)
	if len(all) == 0 {
		return readHostSentence(descriptions)
	}
	checked, _ = time.Parse(time.RFC3339, all[0]["checked"])
	return checked, parseCode(all[0]["code"])
}

func describeDetail(detail string) registry.Text { return values{"detail": detail}.text() }

// readDetail returns the detail of the finding that a status describes.
func readDetail(descriptions []registry.Text) string {
	all := parseValues(descriptions)
	if len(all) == 0 {
		return readDetailSentence(descriptions)
	}
	return all[0]["detail"]
}
