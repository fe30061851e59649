package agent

import (
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/setup"
)

// reload swaps in new settings if all of them are good. The sources are read again either way.
func (d *Daemon) reload(load func() (*config.Config, error), all []service) {
	next, err := load()
	if err == nil {
		err = d.applySettings(next, all)
	}
	d.reloadFailed.Store(err != nil)
	if err != nil {
		d.log.Error("reload failed, so the old settings stay", "error", err)
		d.scheduler.refresher.Trigger()
		return
	}
	d.log.Info("reloaded")
}

func (d *Daemon) applySettings(loaded *config.Config, all []service) error {
	next, needRestart := d.Config().Reloaded(loaded)
	if err := setup.Check(next); err != nil {
		return err
	}
	if _, err := d.NewProber(next); err != nil {
		return err
	}
	var changes []func()
	for _, s := range all {
		if r, ok := s.(reloader); ok {
			apply, err := r.Reload(next)
			if err != nil {
				return err
			}
			changes = append(changes, apply)
		}
	}
	d.setConfig(next)
	for _, apply := range changes {
		apply()
	}
	if needRestart != nil {
		d.log.Warn("these settings change only with a restart", "keys", needRestart)
	}
	return nil
}
