package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/internal/safeurl"
	"github.com/lamewatch/lamewatch/registry"
)

// Source is a place from which the agent takes delegations.
type Source struct {
	Location      Location `yaml:"location"`
	SourceOptions `yaml:",inline"`
}

// SourceOptions says how to read a source.
type SourceOptions struct {
	Origin          registry.Name `yaml:"origin" flag:"origin" usage:"the zone's <NAME> (default from the source's SOA record)"`
	Overlay         bool          `yaml:"overlay" flag:"overlay" usage:"take only registrars, contacts, languages and statuses, and leave the name servers alone"`
	SkipBad         bool          `yaml:"skip_bad" flag:"skip-bad" usage:"count and leave out bad records instead of failing"`
	AssumeComplete  bool          `yaml:"assume_complete" flag:"assume-complete" usage:"trust a file whose end looks cut off"`
	Encoding        string        `yaml:"encoding" flag:"encoding" usage:"the text's <ENCODING>, such as windows-1251 (default detected)"`
	Separator       string        `yaml:"separator" flag:"separator" usage:"the <CHARACTER> between a table's cells (default detected)"`
	Columns         []Phrase      `yaml:"columns" flag:"column" usage:"give a table's column a role, as <ROLE=HEADER>; repeatable"`
	TSIG            string        `yaml:"tsig" flag:"tsig" usage:"sign a zone transfer with this key, <[ALGORITHM:]NAME:SECRET>"`
	TSIGFile        Path          `yaml:"tsig_file" flag:"tsig-file" usage:"sign a zone transfer with the key in this <FILE>"`
	CAFile          Path          `yaml:"ca_file" flag:"ca-file" usage:"for a download, trust the certificates in this PEM <FILE> instead of the system's"`
	CredentialsFile Path          `yaml:"credentials_file" flag:"credentials-file" usage:"for a download, send the USER:PASSWORD or the Bearer token in this <FILE>"`
}

func (s *Source) validate() error {
	switch s.Location {
	case "":
		return errors.New(`it needs a "location": a file, https://HOST/PATH or axfr://HOST/ZONE`)
	case Stdin:
		return invalid("location", "standard input can be named only on the command line")
	}
	return nil
}

func validateSources(sources []Source) error {
	seen := map[Location]bool{}
	for i, s := range sources {
		if seen[s.Location.Absolute()] {
			return invalid(fmt.Sprintf("sources[%d]", i), "%s is listed twice", s.Location)
		}
		seen[s.Location.Absolute()] = true
	}
	return nil
}

// WithSources returns the settings with the sources that a command is to read:
// those named on its command line, or else the file's. An option under Import
// beats the same option of a source.
func (c *Config) WithSources(named []string) *Config {
	changed := *c
	changed.Sources = slices.Clone(c.Sources)
	if len(named) > 0 {
		changed.Sources = nil
	}
	for _, location := range named {
		s := Source{Location: Location(location)}
		if i := slices.IndexFunc(c.Sources, func(listed Source) bool { return listed.Location.Absolute() == s.Location.Absolute() }); i >= 0 {
			s.SourceOptions = c.Sources[i].SourceOptions
		}
		changed.Sources = append(changed.Sources, s)
	}
	for i := range changed.Sources {
		if s := &changed.Sources[i]; c.Import.TSIG != "" || c.Import.TSIGFile != "" {
			s.TSIG, s.TSIGFile = "", "" // two forms of one option
		}
		options, common := reflect.ValueOf(&changed.Sources[i].SourceOptions).Elem(), reflect.ValueOf(c.Import)
		for j := range common.NumField() {
			if !common.Field(j).IsZero() {
				options.Field(j).Set(common.Field(j))
			}
		}
	}
	return &changed
}

// clearOverriddenSourceOptions lets --skip-bad=false beat a source's own true,
// although under Import it looks like no option at all.
func (c *Config) clearOverriddenSourceOptions(overrides Overrides) {
	c.Sources = slices.Clone(c.Sources)
	for i := range c.Sources {
		for _, option := range children(reflect.ValueOf(&c.Sources[i].SourceOptions).Elem()) {
			if _, given := overrides["import."+option.key]; given {
				option.value.SetZero()
			}
		}
	}
}

// Location is a file, a URL, or "-" for standard input.
type Location string

// Stdin is the location of standard input.
const Stdin Location = "-"

// IsFile reports whether the location is a path.
func (l Location) IsFile() bool { return l != Stdin && !strings.Contains(string(l), "://") }

func (l *Location) resolveFrom(folder string) {
	if l.IsFile() {
		(*Path)(l).resolveFrom(folder)
	}
}

// String leaves out a URL's secrets.
func (l Location) String() string {
	if l.IsFile() {
		return string(l)
	}
	return safeurl.Name(string(l))
}

// Absolute returns the name by which the source is stored and shown: a path as it reads
// from any working directory, or a URL without its secrets.
func (l Location) Absolute() Location {
	if path, err := filepath.Abs(string(l)); l.IsFile() && err == nil {
		return Location(path)
	}
	return Location(l.String())
}

// ReadableOnce reports whether the location is standard input or another pipe.
func (l Location) ReadableOnce() bool {
	info, err := os.Stat(string(l))
	return l == Stdin || l == "/dev/stdin" || err == nil && info.Mode().Type() == fs.ModeNamedPipe
}
