package agent

import (
	"context"
	"fmt"
	"io"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/registry"
)

// Feed gives the records of one source to add.
type Feed func(add func(registry.Record) error) (source.Result, error)

// Reader holds what reading a source takes besides its own settings.
type Reader struct {
	Settings *config.Config
	Stdin    io.Reader
	Force    bool // accept a zone without delegations
	Observe  func(progress.Reading)
	Warn     func(message string)
}

// Feed returns the feed of a source.
func (r Reader) Feed(ctx context.Context, from config.Source) Feed {
	return func(add func(registry.Record) error) (source.Result, error) {
		options := from.Options()
		options.Stdin, options.AllowEmpty, options.Warn, options.TempDir = r.Stdin, r.Force, r.Warn, scratchFolder(r.Settings)
		options.Progress = func(done, total int64) {
			r.Observe(progress.Reading{Stage: "reading", Done: done, Total: total, Bytes: true})
		}
		result, err := source.Read(ctx, string(from.Location), options, add)
		r.Observe(progress.Reading{Stage: "storing"})

		// Messages name the source as it was typed, and the database as any process would.
		if result.Location == string(from.Location) {
			result.Location = string(from.Location.Absolute())
		}
		return result, err
	}
}

// Claims are the zones that the configuration's sources give. Two sources of one
// zone would replace each other at every refresh, and lose its history each time.
type Claims []registry.Source

// Guard returns a feed that claims its zone, or fails if another source has.
func (c *Claims) Guard(feed Feed) Feed {
	return func(add func(registry.Record) error) (source.Result, error) {
		read, err := feed(add)
		if err != nil {
			return read, err
		}
		for _, other := range *c {
			if other.Zone == read.Zone && other.Dump == read.Dump && other.Location != read.Location {
				return read, BadInput(fmt.Errorf("%s: its zone, %s, comes from %s, and can have only one source: join the two", read.Location, read.Zone, other.Location))
			}
		}
		*c = append(*c, read.Source)
		return read, nil
	}
}
