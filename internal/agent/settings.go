package agent

import (
	"cmp"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/source"
)

// CheckSettings finds what loading leaves to [Agent.Serve]: mistakes in the files
// that the settings name, and settings that cannot work together.
func CheckSettings(settings *config.Config) error {
	_, irisErr := settings.IRISListen.TLS()
	_, httpErr := settings.HTTP.TLS()
	_, eventsErr := settings.Events()
	_, templateErr := settings.Notices.LoadTemplate()
	return BadInput(cmp.Or(irisErr, httpErr, eventsErr, templateErr, checkQuorum(settings), checkSources(settings)))
}

// checkSources checks the options for every source, by themselves and joined with each one's own.
func checkSources(settings *config.Config) error {
	err := source.Check(source.Stdin, settings.Import.Options())
	for _, from := range settings.WithSources(nil).Sources {
		err = cmp.Or(err, source.Check(string(from.Location), from.Options()))
	}
	return err
}
