package config

import "github.com/lamewatch/lamewatch/registry"

// Findings says how much each kind of finding matters to this registry.
type Findings struct {
	Severity map[registry.FindingKind]registry.Severity `yaml:"severity"`
}

func (f *Findings) validate() error {
	for kind, severity := range f.Severity {
		if kind == 0 || severity == 0 {
			return invalid("severity", "each entry needs a finding, and outage, risk, advice or off")
		}
	}
	return nil
}
