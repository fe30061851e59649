package source

import (
	"context"
	"io"
	"os"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

func readFile(ctx context.Context, location string, options Options, sink *input.Sink) (registry.Source, error) {
	file, err := openFile(ctx, location, options)
	if err != nil {
		return registry.Source{}, err
	}
	defer file.Close()
	return readContent(file, options, sink)
}

// readContent reads an open file, wherever it comes from.
func readContent(file *input.File, options Options, sink *input.Sink) (registry.Source, error) {
	file.Progress = options.Progress
	head, err := file.Head()
	if err != nil {
		return registry.Source{}, err
	}
	in := &fileImport{file: file, head: head, options: options, sink: sink}
	source, err := in.read()
	if file.GuessedEncoding() && (err == nil || sink.HasDomains) {
		sink.Warn(file.Name + " is not UTF-8, and was read as Windows-1252 (if that is wrong, give --encoding)")
	}
	if err != nil {
		return source, err
	}
	source.Location = file.Name
	source.Fingerprint, err = in.included.fingerprint(file, options)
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
	return input.OpenStream(ctx, StdinName, io.NopCloser(stdin), options.fileSettings())
}
