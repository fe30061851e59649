package setup

import (
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/registry"
)

// FindingPolicy returns what the operator has decided about findings.
func FindingPolicy(settings *config.Config) *registry.FindingPolicy {
	return &registry.FindingPolicy{Severities: settings.Findings.Severity}
}
