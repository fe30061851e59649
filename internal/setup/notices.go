package setup

import (
	"time"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/registry"
)

// NoticePolicy returns the registry's policy on lame domains.
func NoticePolicy(settings *config.Config) *notice.Policy {
	given := &settings.Notices
	policy := &notice.Policy{
		Policy: cases.Policy{
			Days: given.Days(), OverdueDay: given.OverdueDay, Sweeps: given.Sweeps, Warn: given.Mode != config.NoticesOff, Partial: given.Partial,
			Findings: caseKinds(settings),
			MaxAge:   given.MaxAge, SourceMaxAge: given.SourceMaxAge,
		},
		To: notice.Audience(given.To), Registrars: map[string]string{},
	}
	for _, exempt := range given.ExemptStatuses {
		policy.ExemptStatuses |= exempt.Status
	}
	for _, role := range given.Roles {
		policy.Roles = append(policy.Roles, registry.Role(role))
	}
	for name, address := range given.Registrars {
		policy.Registrars[name] = string(address)
	}
	return policy
}

// Assessor judges a store's cases by some settings. If they list no source at all, the
// operator imports by hand, and no source counts as left out of them.
func Assessor(settings *config.Config, store notice.Store) *notice.Assessor {
	locations := map[string]bool{}
	for _, listed := range settings.Sources {
		locations[string(listed.Location.Absolute())] = true
	}
	configured := func(s registry.Source) bool { return len(locations) == 0 || locations[s.Location] }
	return &notice.Assessor{Policy: NoticePolicy(settings), Store: store, Configured: configured, Now: time.Now}
}

// NoticeTemplate reads the template as it is now.
func NoticeTemplate(settings *config.Config) (*notice.Template, error) {
	template, err := notice.LoadTemplate(string(settings.Notices.Template))
	return template, keyError("notices.template", err)
}
