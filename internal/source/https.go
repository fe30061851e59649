package source

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/lamewatch/lamewatch/internal/access"
	"github.com/lamewatch/lamewatch/internal/source/download"
	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/internal/textfile"
	"github.com/lamewatch/lamewatch/registry"
)

// readDownload reads a file while it is fetched.
func readDownload(ctx context.Context, location string, options Options, sink *input.Sink) (registry.Source, error) {
	request, err := options.request(location)
	if err != nil {
		return registry.Source{}, err
	}
	response, err := request.Get(ctx)
	if err != nil {
		return registry.Source{}, err
	}
	file, err := input.OpenStream(ctx, request.Name, response, options.fileSettings())
	if err != nil {
		return registry.Source{}, err
	}
	defer file.Close()
	file.Size = response.Size
	source, err := readContent(file, options, sink)
	// The hash of the content is for whoever compares two imports. The rest is for [sameDownload].
	source.Fingerprint += " " + versionPrefix(options) + string(response.Version)
	return source, err
}

func versionPrefix(options Options) string { return options.hash(nil, nil) + " " }

func sameDownload(ctx context.Context, location string, options Options, fingerprint string) bool {
	request, err := options.request(location)
	_, version, sameOptions := strings.Cut(fingerprint, versionPrefix(options))
	return err == nil && sameOptions && request.Unchanged(ctx, download.Version(version))
}

// request reads the files of the CA and the credentials each time, so that new ones need no reload.
func (o Options) request(location string) (download.Request, error) {
	request, err := download.ParseURL(location)
	if err != nil {
		return request, err
	}
	if o.CAFile != "" {
		request.Roots, err = access.LoadRoots(o.CAFile)
		if err != nil {
			return request, fmt.Errorf("--ca-file: %w", err)
		}
	}
	switch {
	case o.CredentialsFile == "":
		return request, nil
	case request.Credentials != "":
		return request, errors.New("give a password in the address or --credentials-file, not both")
	}
	text, err := textfile.ReadFile(o.CredentialsFile)
	if err == nil {
		request.Credentials, err = download.ParseCredentials(string(text))
	}
	if err != nil {
		return request, fmt.Errorf("--credentials-file %s: %w", o.CredentialsFile, err)
	}
	return request, nil
}
