package agent

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/internal/source/axfr"
	"github.com/lamewatch/lamewatch/registry"
)

// CheckSources reads the configured files as an import would, and stores nothing. It
// contacts no server. A file that is missing may be there by the time that it is needed.
func CheckSources(ctx context.Context, settings *config.Config, warn func(message string)) (failures error) {
	reader := Reader{Settings: settings, TempDir: os.TempDir(), Observe: func(progress.Reading) {}, Warn: warn}
	var zones ZoneSources
	for _, from := range settings.WithSources(nil).Sources {
		records := reader.Records(ctx, from)
		if axfr.IsURL(string(from.Location)) {
			records = func(func(registry.Record) error) (source.Result, error) {
				primary, err := axfr.ParseURL(string(from.Location))
				return source.Result{Source: registry.Source{Zone: primary.Zone, Location: string(from.Location)}}, err
			}
		} else if err := checkReadable(from.Location); err != nil {
			warn(fmt.Sprintf("the source %s is not checked: %v", from.Location.Absolute(), err))
			continue
		}
		_, err := zones.Exclusive(records)(func(registry.Record) error { return nil })
		failures = errors.Join(failures, err)
	}
	return failures
}

func checkReadable(location config.Location) error {
	if !location.IsFile() || location.ReadableOnce() {
		return errors.New("it is no plain file")
	}
	file, err := os.Open(string(location))
	if err != nil {
		return errors.Unwrap(err)
	}
	return file.Close()
}
