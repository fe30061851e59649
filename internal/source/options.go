package source

import (
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/lamewatch/lamewatch/internal/source/axfr"
	"github.com/lamewatch/lamewatch/internal/source/download"
	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/internal/source/table"
	"github.com/lamewatch/lamewatch/internal/textfile"
	"github.com/lamewatch/lamewatch/registry"
)

// Options says how to read a source. The zero value detects everything. Messages
// name an option by the flag given beside it.
type Options struct {
	Origin          registry.Name // --origin: the zone
	Overlay         bool          // --overlay: only registration data is wanted
	SkipBad         bool          // --skip-bad: count bad records instead of failing
	AssumeComplete  bool          // --assume-complete: trust a last line that has no line end
	AllowEmpty      bool          // --force: accept a zone that has no delegations
	Encoding        string        // --encoding: such as windows-1251
	Separator       string        // --separator: one character, or tab, space, comma, semicolon or pipe
	Columns         []string      // --column: each ROLE=HEADER or ROLE=NUMBER
	TSIG            string        // --tsig: [ALGORITHM:]NAME:SECRET
	TSIGFile        string        // --tsig-file: a file that holds the key
	CAFile          string        // --ca-file: the authorities to trust for a download
	CredentialsFile string        // --credentials-file: a file that holds a download's password or token

	Stdin   io.Reader // nil for the process's own
	TempDir string    // where a stream is kept while it is read; empty for the system's

	// Progress, if set, is told how many bytes have been read. The total is 0 when unknown.
	Progress func(done, total int64)
	// Warn, if set, is told of skipped records and of what had to be assumed.
	Warn func(message string)
}

// Check finds what is wrong with a location and its options without reading the source.
func Check(location string, options Options) error {
	var err error
	switch {
	case axfr.IsURL(location):
		_, err = options.primary(location)
	case download.IsURL(location):
		_, err = options.request(location)
	case urlScheme.MatchString(location):
		err = fmt.Errorf("%s is not supported: a source is a file, -, https://HOST/PATH or axfr://HOST[:PORT]/ZONE, so download it first", urlScheme.FindString(location))
	}
	if err == nil && !axfr.IsURL(location) {
		_, err = options.table()
	}
	if err == nil && options.Overlay && axfr.IsURL(location) {
		err = errors.New("--overlay: a zone transfer has no registration data")
	}
	if unknown := textfile.CheckEncoding(options.Encoding); unknown != nil {
		err = fmt.Errorf("--encoding: %w", unknown)
	}
	if err != nil {
		return badInputError{err}
	}
	return nil
}

var urlScheme = regexp.MustCompile(`^[a-zA-Z]+://`)

func (o Options) table() (parsed table.Options, err error) {
	parsed = table.Options{Origin: o.Origin, AssumeComplete: o.AssumeComplete, Overlay: o.Overlay}
	parsed.Separator, err = table.ParseSeparator(o.Separator)
	if err != nil {
		return parsed, fmt.Errorf("--separator: %w", err)
	}
	for _, text := range o.Columns {
		mapping, err := table.ParseMapping(text)
		if err != nil {
			return parsed, fmt.Errorf("--column: %w", err)
		}
		parsed.Columns = append(parsed.Columns, mapping)
	}
	return parsed, nil
}

func (o Options) warn(message string) {
	if o.Warn != nil {
		o.Warn(message)
	}
}

func (o Options) fileSettings() input.Settings {
	return input.Settings{Encoding: o.Encoding, TempDir: o.TempDir}
}
