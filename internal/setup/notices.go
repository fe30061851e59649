package setup

import (
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/notice"
)

// NoticePolicy returns the registry's policy on lame domains.
func NoticePolicy(settings *config.Config) *notice.Policy {
	given := &settings.Notices
	policy := &notice.Policy{
		Days: given.Days(), OverdueDay: given.OverdueDay,
		Sweeps: given.Sweeps, MaxAge: given.MaxAge, Partial: given.Partial, To: notice.Audience(given.To), Registrars: map[string]string{},
	}
	for name, address := range given.Registrars {
		policy.Registrars[name] = string(address)
	}
	return policy
}

// NoticeTemplate reads the template as it is now.
func NoticeTemplate(settings *config.Config) (*notice.Template, error) {
	template, err := notice.LoadTemplate(string(settings.Notices.Template))
	return template, keyError("notices.template", err)
}
