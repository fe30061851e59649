package source

import (
	"context"
	"errors"
	"fmt"

	"github.com/lamewatch/lamewatch/internal/source/axfr"
	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/internal/textfile"
	"github.com/lamewatch/lamewatch/registry"
)

func transfer(ctx context.Context, location string, options Options, sink *input.Sink) (registry.Source, error) {
	primary, err := options.primary(location)
	if err != nil {
		return registry.Source{}, err
	}
	serial, err := primary.Transfer(ctx, sink, func(bytes int64) {
		if options.Progress != nil {
			options.Progress(bytes, 0)
		}
	})
	return registry.Source{Zone: primary.Zone, Location: location, Fingerprint: serialFingerprint(serial)}, err
}

func serialFingerprint(serial uint32) string { return fmt.Sprintf("serial %d", serial) }

func sameSerial(ctx context.Context, location string, options Options, fingerprint string) bool {
	primary, err := options.primary(location)
	if err != nil {
		return false
	}
	serial, err := primary.Serial(ctx)
	return err == nil && serialFingerprint(serial) == fingerprint
}

func (o Options) primary(location string) (axfr.Primary, error) {
	primary, err := axfr.ParseURL(location)
	if err != nil {
		return primary, err
	}
	if o.Origin != "" && o.Origin != primary.Zone {
		return primary, fmt.Errorf("%s names the zone %s, but --origin says %s", location, primary.Zone, o.Origin)
	}
	primary.Key, err = o.key()
	return primary, err
}

// key returns the TSIG key, or nil if there is none. Its file is read each time,
// so that a new key needs no reload.
func (o Options) key() (*axfr.Key, error) {
	text, flag := o.TSIG, "--tsig"
	switch {
	case o.TSIG != "" && o.TSIGFile != "":
		return nil, errors.New("give --tsig or --tsig-file, not both")
	case o.TSIGFile != "":
		content, err := textfile.ReadFile(o.TSIGFile)
		if err != nil {
			return nil, fmt.Errorf("--tsig-file: %w", err)
		}
		text, flag = string(content), "--tsig-file "+o.TSIGFile
	case o.TSIG == "":
		return nil, nil
	}
	key, err := axfr.ParseKey(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	return key, nil
}
