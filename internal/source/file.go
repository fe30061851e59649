package source

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/internal/source/table"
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

	var included includedFiles
	source, err := readForm(file, options, &included, sink)
	if file.GuessedEncoding() && (err == nil || sink.HasDomains) {
		sink.Warn(file.Name + " is not UTF-8, and was read as Windows-1252 (if that is wrong, give --encoding)")
	}
	if err != nil {
		return source, err
	}
	source.Location = file.Name
	source.Fingerprint, err = included.fingerprint(file, options)
	return source, err
}

// readForm hands a file to the reader of its form.
func readForm(file *input.File, options Options, included *includedFiles, sink *input.Sink) (source registry.Source, err error) {
	head, err := file.Head()
	if err != nil {
		return source, err
	}
	switch found, refusal := sniff(head); {
	case refusal != nil:
		return source, fmt.Errorf("%s %w", file.Name, refusal)
	case found == formDump:
		return readDump(file, options, sink)
	case found == formZone:
		source.Zone, err = zonefile.Read(file, zonefile.Options{
			Origin: options.Origin, AssumeComplete: options.AssumeComplete, OnInclude: included.add,
		}, sink)
		return source, err
	}
	tableOptions, err := options.table()
	if err == nil {
		source.Zone, err = table.Read(file, head, tableOptions, sink)
	}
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
