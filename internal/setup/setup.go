// Package setup builds the product's parts from the settings. It reads the files that
// they name, such as secrets and certificates, which parsing does not: only the agent's
// user may be able to.
package setup

import (
	"cmp"
	"io"
	"log/slog"
	"path/filepath"

	"github.com/lamewatch/lamewatch/internal/config"
)

// Load is [config.Load], with the checks of the sources' options.
func Load(file string, overrides config.Overrides) (*config.Config, error) {
	return config.Load(file, overrides, checkListedSources)
}

// Check finds the mistakes that loading leaves: those in the files that the settings
// name, and settings that cannot work together.
func Check(settings *config.Config) error {
	_, irisErr := IRISTLS(settings)
	_, httpErr := HTTPTLS(settings)
	_, eventsErr := Events(settings)
	_, templateErr := NoticeTemplate(settings)
	_, findingsErr := FindingPolicy(settings)
	return cmp.Or(findingsErr, irisErr, httpErr, eventsErr, templateErr, CheckQuorum(settings), checkJoinedSources(settings))
}

// TempDir returns the folder for large temporary files. The system's own is often in memory.
func TempDir(settings *config.Config) string { return filepath.Dir(string(settings.DB)) }

// Logger returns the logger that writes to out.
func Logger(settings *config.Config, out io.Writer) *slog.Logger {
	levels := map[config.LogLevel]slog.Level{"debug": slog.LevelDebug, "warn": slog.LevelWarn, "error": slog.LevelError}
	options := &slog.HandlerOptions{Level: levels[settings.Log.Level]}
	if settings.Log.Format == "json" {
		return slog.New(slog.NewJSONHandler(out, options))
	}
	return slog.New(slog.NewTextHandler(out, options))
}

// keyError says which setting an error is about.
func keyError(key string, err error) error {
	if err == nil {
		return nil
	}
	return &config.Error{Key: key, Err: err}
}
