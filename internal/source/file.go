package source

import (
	"context"
	"io"
	"os"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/internal/source/zonefile"
	"github.com/lamewatch/lamewatch/registry"
)

func readFile(ctx context.Context, location string, options Options, sink *input.Sink) (registry.Source, error) {
	file, err := openFile(ctx, location, options)
	if err != nil {
		return registry.Source{}, err
	}
	defer file.Close()
	file.Progress = options.Progress

	source := registry.Source{Location: file.Name}
	var included fileSet
	source.Zone, err = zonefile.Read(file, zonefile.Options{
		Origin: options.Origin, AssumeComplete: options.AssumeComplete, OnInclude: included.add,
	}, sink)
	if err != nil {
		return source, err
	}
	source.Fingerprint, err = included.fingerprint(file, options)
	return source, err
}

func openFile(ctx context.Context, location string, options Options) (*input.File, error) {
	if location != Stdin {
		return input.Open(ctx, location, options.fileSettings())
	}
	stdin := options.Stdin
	if stdin == nil {
		stdin = os.Stdin
	}
	return input.OpenStream(ctx, "standard input", io.NopCloser(stdin), options.fileSettings())
}
