package source

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/internal/source/zonefile"
)

type form uint8

const (
	formTable form = iota // or a list, or nothing that can be read: the table reader says which
	formZone
	formDump
)

// What gets imported by mistake, by how it begins once it is decoded as text.
var mistakes = []struct {
	start *regexp.Regexp
	what  string
}{
	{regexp.MustCompile(`^\s*$`), "is empty"},
	{input.HTML, "is an HTML page, such as a failed download leaves"},
	{regexp.MustCompile(`^HTTP/\d`), "is an HTTP response, with its headers"},
	{regexp.MustCompile(`^\s*(\{\s*["}]|\[\s*["{\]])`), "is JSON, which is not a supported form"},
	{regexp.MustCompile(`^PK\x03\x04`), "is a ZIP archive or a workbook: unpack it, or save it as CSV"},
	{regexp.MustCompile(`(?s)^[^\n]{200,257}ustar[\x00 ]`), "is a tar archive: unpack it first"},
	{regexp.MustCompile(`^\x00\x00\x00[\x02\x03]\x00\x00\x00[\x00\x01]`), "is in BIND's raw format: convert it with named-compilezone -f raw -F text"},
	{regexp.MustCompile(`^[^\n]{0,16}[\x00-\x08]|^%PDF-`), "is not text (if it is, name its encoding with --encoding)"},
}

var htmlTitle = regexp.MustCompile(`(?i)<title>\s*([^<]{1,100}?)\s*</title>`)

// sniff tells a source's form from the start of its text. An error completes a
// sentence that begins with the file's name.
func sniff(head string) (form, error) {
	for _, mistake := range mistakes {
		if !mistake.start.MatchString(head) {
			continue
		}
		if title := htmlTitle.FindStringSubmatch(head); title != nil {
			return 0, fmt.Errorf("%s: %q", mistake.what, title[1])
		}
		return 0, errors.New(mistake.what)
	}
	switch {
	case strings.HasPrefix(strings.TrimSpace(head), "<"):
		return formDump, nil
	case zonefile.Recognize(head):
		return formZone, nil
	}
	return formTable, nil
}
