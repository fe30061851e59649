package agent

import (
	"slices"

	"github.com/lamewatch/lamewatch/alerts"
)

// AwaitsImport reports whether a configured source has never been imported. Until it has,
// a name that the database lacks may be one of that source's, so it must not be called free.
func (d *Daemon) AwaitsImport() bool {
	settings := d.Config()
	if d.allImported.Load() == settings {
		return false
	}
	if !d.ready.Load() || slices.ContainsFunc(d.SourceStatus(), func(s alerts.SourceStatus) bool { return s.LastSuccess.IsZero() }) {
		return true
	}
	d.allImported.Store(settings)
	return false
}
