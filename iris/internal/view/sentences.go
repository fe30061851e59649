package view

import (
	"net/netip"
	"regexp"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// The first release wrote evidence only as English sentences. This file reads those
// dumps, so it must go on reading them when today's sentences change.

// firstReleaseSentence matches both kinds of sentence:
//
//	HOST[ at ADDRESS]: WORDS [CODE]
//	Checked at TIME: WORDS [CODE]
var firstReleaseSentence = regexp.MustCompile(`^(\S+)(?: at (\S+))?: .*?(?: \[([a-z-]+)\])?$`)

// parseSentence leaves zero what it cannot read.
func parseSentence(text registry.Text) (subject, at string, code registry.Code) {
	parts := firstReleaseSentence.FindStringSubmatch(text.Value)
	if parts == nil {
		return "", "", 0
	}
	return parts[1], parts[2], parseCode(parts[3])
}

// splitSentences tells the sentences that an export made from those of the registry.
func splitSentences(descriptions []registry.Text) (own, others []registry.Text) {
	for _, text := range descriptions {
		subject, at, code := parseSentence(text)
		_, notTime := time.Parse(time.RFC3339, at)
		if code != 0 || subject == "Checked" && notTime == nil || subject != "" && strings.Contains(text.Value, ": The name server") {
			own = append(own, text)
		} else {
			others = append(others, text)
		}
	}
	return own, others
}

// parseCode returns zero for a name that it does not know.
func parseCode(name string) (code registry.Code) {
	_ = code.UnmarshalText([]byte(name))
	return code
}

// parseAddress returns the zero address if text is none.
func parseAddress(text string) netip.Addr {
	address, _ := netip.ParseAddr(text)
	return address.WithZone("")
}

// readLinkSentences reads one sentence for each lame link.
func readLinkSentences(descriptions []registry.Text) (links []registry.Link) {
	for _, text := range descriptions {
		subject, at, code := parseSentence(text)
		if host, err := registry.ParseName(subject); err == nil && code != 0 {
			links = append(links, registry.Link{
				Host: host, Status: registry.Status{State: registry.Lame}, Evidence: []registry.Evidence{{Address: parseAddress(at), Code: code}},
			})
		}
	}
	return links
}

// readHostSentence reads a host's first description.
func readHostSentence(descriptions []registry.Text) (checked time.Time, code registry.Code) {
	if len(descriptions) == 0 {
		return time.Time{}, 0
	}
	_, at, code := parseSentence(descriptions[0])
	checked, _ = time.Parse(time.RFC3339, at)
	return wholeSeconds(checked), code
}

// readDetailSentence returns a finding's second English description. The first is its meaning.
func readDetailSentence(descriptions []registry.Text) string {
	if len(descriptions) < 2 || descriptions[0].Language != "en" || descriptions[1].Language != "en" {
		return ""
	}
	return descriptions[1].Value
}
