package config

import (
	"strings"

	"golang.org/x/text/language"

	"github.com/lamewatch/lamewatch/registry"
)

// IRISService says in whose name IRIS answers, and what it shows to whom.
type IRISService struct {
	Authority registry.Name   `yaml:"authority" flag:"authority" usage:"the IRIS service's <NAME> (default: the first zone's)"`
	HostNames []registry.Name `yaml:"host_names"`

	Operator string            `yaml:"operator"`
	Emails   []string          `yaml:"emails"`
	Phones   []string          `yaml:"phones"`
	Notices  map[string]string `yaml:"notices"`

	Languages []string `yaml:"languages"`

	MaxSearchSets int `yaml:"max_search_sets" default:"100"`
	MaxResults    int `yaml:"max_results" default:"200"`
	MaxWork       int `yaml:"max_work" default:"250000"` // index entries that one request may read
}

// Privacy is [registry.Policy] as the file gives it. It holds for every protocol.
type Privacy struct {
	PersonalData registry.Audience `yaml:"personal_data" flag:"personal-data" default:"authenticated" usage:"show contacts' personal data from this access <LEVEL> up: anonymous, authenticated or privileged"`
	Lists        registry.Audience `yaml:"lists" flag:"lists" default:"authenticated" usage:"allow searches that list domains from this access <LEVEL> up: anonymous, authenticated or privileged"`
}

// Policy returns who may see what.
func (c *Config) Policy() registry.Policy { return registry.Policy(c.Privacy) }

func (s *IRISService) validate() error {
	for _, limit := range []struct {
		key   string
		value int
	}{{"max_search_sets", s.MaxSearchSets}, {"max_results", s.MaxResults}, {"max_work", s.MaxWork}} {
		if limit.value < 1 {
			return invalid(limit.key, "it must be 1 or more")
		}
	}
	for _, tag := range s.Languages {
		if _, err := language.Parse(tag); err != nil || strings.Contains(tag, "_") {
			return invalid("languages", "%q is not a language tag such as en or pt-BR", tag)
		}
	}
	names := map[string]bool{}
	for name, text := range s.Notices {
		folded := registry.Fold(name)
		if folded == "" || strings.TrimSpace(text) == "" || names[folded] {
			return invalid("notices", "the notice %q needs a text, and a name that differs from the others' in more than case", name)
		}
		names[folded] = true
	}
	return nil
}
