package setup

import (
	"cmp"
	"fmt"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/source"
)

// SourceOptions returns the options for reading a source.
func SourceOptions(given config.SourceOptions) source.Options {
	options := source.Options{
		Origin: given.Origin, Overlay: given.Overlay, SkipBad: given.SkipBad, AssumeComplete: given.AssumeComplete,
		Encoding: given.Encoding, Separator: given.Separator, TSIG: given.TSIG, TSIGFile: string(given.TSIGFile),
		CAFile: string(given.CAFile), CredentialsFile: string(given.CredentialsFile),
	}
	for _, column := range given.Columns {
		options.Columns = append(options.Columns, string(column))
	}
	return options
}

func checkSource(from config.Source) error {
	return source.Check(string(from.Location), SourceOptions(from.SourceOptions))
}

func checkListedSources(settings *config.Config) *config.Error {
	for i, from := range settings.Sources {
		if err := checkSource(from); err != nil {
			return &config.Error{Key: fmt.Sprintf("sources[%d]", i), Err: err}
		}
	}
	return nil
}

// checkJoinedSources checks the options for all sources, alone and joined with each one's own.
func checkJoinedSources(settings *config.Config) error {
	err := checkSource(config.Source{Location: config.Stdin, SourceOptions: settings.Import})
	for _, from := range settings.WithSources(nil).Sources {
		err = cmp.Or(err, checkSource(from))
	}
	return err
}
