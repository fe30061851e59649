package table

import (
	"iter"
	"net/netip"
	"strings"
	"unicode"

	"github.com/lamewatch/lamewatch/internal/source/input"
)

// isNull reports whether a cell is empty, or is how databases and people say so.
func isNull(cell string) bool {
	if len(cell) > len("(null)") {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "-", "–", `\n`, "null", "(null)", "none", "n/a", "#n/a":
		return true
	}
	return false
}

// trimApostrophes returns a cell without the apostrophes that SQL and spreadsheets put around text.
func trimApostrophes(cell string) string { return strings.Trim(cell, "'") }

func isFullName(cell string) bool {
	_, err := input.ParseFullName(trimApostrophes(cell))
	return err == nil
}

// items yields the names and addresses in a cell, however they are listed:
// "a b", "a; b", "{a,b}", "a (192.0.2.1)", "a=192.0.2.1", "a/192.0.2.1".
func items(cell string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for field := range strings.FieldsFuncSeq(cell, isItemSeparator) {
			// A name may hold a slash, so one separates only what follows it from an address.
			if front, back, found := strings.Cut(field, "/"); found && isAddress(field[strings.LastIndexByte(field, '/')+1:]) {
				field = front + " " + strings.ReplaceAll(back, "/", " ")
			}
			for item := range strings.SplitSeq(field, " ") {
				if !isNull(item) && !yield(item) {
					return
				}
			}
		}
	}
}

func isItemSeparator(r rune) bool {
	switch r {
	case ',', ';', '|', '=', '(', ')', '[', ']', '{', '}', '"', '\'':
		return true
	}
	return unicode.IsSpace(r)
}

// isAddress reports whether an item is meant as an address, valid or not.
func isAddress(item string) bool {
	return item != "" && strings.TrimLeft(item, "0123456789.") == "" ||
		strings.Contains(item, ":") && strings.TrimLeft(item, "0123456789abcdefABCDEF:.") == ""
}

// holdsHosts reports whether a cell holds name servers, with or without addresses.
func holdsHosts(cell string) bool {
	found := false
	for item := range items(cell) {
		if !isAddress(item) {
			found = isFullName(item)
			if !found {
				return false
			}
		}
	}
	return found
}

func parseAddresses(cell string) (addresses []netip.Addr, err error) {
	for item := range items(cell) {
		address, err := input.ParseAddress(item)
		if err != nil {
			return nil, err
		}
		addresses = append(addresses, address)
	}
	return addresses, nil
}

func holdsAddresses(cell string) bool {
	addresses, _ := parseAddresses(cell)
	return len(addresses) > 0
}

func holdsServers(cell string) bool { return holdsHosts(cell) || holdsAddresses(cell) }

func holdsEmail(cell string) bool { return strings.Contains(cell, "@") }

// parseText returns nothing for a cell that stands for no value.
func parseText(cell string) (string, error) {
	if isNull(cell) {
		return "", nil
	}
	return input.ParseText(cell)
}
