package config

import (
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// Findings says how much each kind of finding matters to this registry.
type Findings struct {
	Severity         map[registry.FindingKind]registry.Severity `yaml:"severity"`
	OpenProviders    []registry.Name                            `yaml:"open_providers"`
	RevivedAfterDays int                                        `yaml:"revived_after_days" default:"14"`
	ASDatabase       Path                                       `yaml:"as_database"`
}

func (f *Findings) validate() error {
	for kind, severity := range f.Severity {
		if kind == 0 || severity == 0 {
			return invalid("severity", "each entry needs a finding, and outage, risk, advice or off")
		}
	}
	if slices.Contains(f.OpenProviders, "") || slices.Contains(f.OpenProviders, registry.Root) {
		return invalid("open_providers", "one of its names is empty")
	}
	return nil
}
