package source

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/escrow"
	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/internal/source/rpsl"
	"github.com/lamewatch/lamewatch/internal/source/zonefile"
	"github.com/lamewatch/lamewatch/registry"
)

// format is a kind of file that can be told from the start of its text.
type format struct {
	name    string // for messages; empty if it is only recognized in order to refuse it
	matches func(head string) bool
	read    func(*fileImport) (registry.Source, error)
}

// formats are tried in order. A file that matches none goes to [readTable], since
// a table or a list may begin with anything.
var formats = []format{
	// What gets imported by mistake.
	refused(`^\s*$`, "is empty"),
	{matches: input.HTML.MatchString, read: refuseHTML},
	refused(`^HTTP/\d`, "is an HTTP response, with its headers"),
	refused(`^\s*(\{\s*["}]|\[\s*["{\]])`, "is JSON, which is not a supported format"),
	refused(`^PK\x03\x04`, "holds a ZIP archive or a workbook inside another archive: unpack it first"),
	refused(`^\s*-----BEGIN PGP MESSAGE`, "is encrypted with OpenPGP: decrypt it first"),
	refused(`(?s)^[^\n]{200,257}ustar[\x00 ]`, "is a tar archive: unpack it first"),
	refused(`^\x00\x00\x00[\x02\x03]\x00\x00\x00[\x00\x01]`, "is in BIND's raw format: convert it with named-compilezone -f raw -F text"),
	refused(`^[^\n]{0,16}[\x00-\x08]|^%PDF-`, "is not text (if it is, name its encoding with --encoding)"),

	{"an escrow deposit", escrow.Recognize, readDeposit},
	{"an IRIS dump", isXML, readDump}, // takes all XML, so another XML format goes above it
	{"an RPSL dump", rpsl.Recognize, readRPSL},
	{"a zone file", zonefile.Recognize, readZone},
}

// fileImport is what the reader of a format works with. The reader passes each
// record to the sink, and returns a Source with at least its Zone set.
type fileImport struct {
	file     *input.File
	head     string // the start of the file's text: see [input.File.Head]
	options  Options
	sink     *input.Sink
	included includedFiles // the other files that were read, for the fingerprint
}

// read passes the file to the reader of its format.
func (in *fileImport) read() (registry.Source, error) {
	if i := slices.IndexFunc(formats, func(f format) bool { return f.matches(in.head) }); i >= 0 {
		return formats[i].read(in)
	}
	return readTable(in)
}

// formatNames lists all that can be read, for a message.
func formatNames() string {
	var names []string
	for _, f := range formats {
		if f.name != "" {
			names = append(names, f.name)
		}
	}
	return strings.Join(names, ", ") + ", a table or a list of domains"
}

// refused returns a format whose reader only says what the file is.
func refused(pattern, what string) format {
	return format{matches: regexp.MustCompile(pattern).MatchString, read: func(in *fileImport) (registry.Source, error) {
		return registry.Source{}, fmt.Errorf("%s %s", in.file.Name, what)
	}}
}

var htmlTitle = regexp.MustCompile(`(?i)<title>\s*([^<]{1,100}?)\s*</title>`)

// refuseHTML shows the page's title, which often says why a download failed.
func refuseHTML(in *fileImport) (registry.Source, error) {
	err := fmt.Errorf("%s is an HTML page, such as a failed download leaves", in.file.Name)
	if title := htmlTitle.FindStringSubmatch(in.head); title != nil {
		err = fmt.Errorf("%w: %q", err, title[1])
	}
	return registry.Source{}, err
}
