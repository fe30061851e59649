package agent

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/registry"
)

// Records gives the records of one source to add.
type Records func(add func(registry.Record) error) (source.Result, error)

// Reader reads sources.
type Reader struct {
	Settings *config.Config
	Stdin    io.Reader
	Force    bool   // accept a zone without delegations
	TempDir  string // empty for the database's folder
	Observe  func(progress.Reading)
	Warn     func(message string)
}

// Records returns the records of a source, which is read when they are asked for.
func (r Reader) Records(ctx context.Context, from config.Source) Records {
	return func(add func(registry.Record) error) (source.Result, error) {
		options := setup.SourceOptions(from.SourceOptions)
		options.Stdin, options.AllowEmpty, options.Warn, options.TempDir = r.Stdin, r.Force, r.Warn, cmp.Or(r.TempDir, setup.TempDir(r.Settings))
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

// ZoneSources lists the sources that are in use, each with its zone. Two sources of one
// zone would replace each other at every refresh, and lose its history each time.
type ZoneSources []registry.Source

// Exclusive returns records that add their source to the list, or fail if its zone has another.
func (z *ZoneSources) Exclusive(records Records) Records {
	return func(add func(registry.Record) error) (source.Result, error) {
		read, err := records(add)
		if err != nil {
			return read, err
		}
		for _, other := range *z {
			if other.Name() == read.Name() && other.Location != read.Location {
				advice := "join the two"
				if !read.Dump && !read.Overlay {
					advice += `, or give "overlay: true" (--overlay) to the one that holds registrars and contacts`
				}
				return read, BadInput(fmt.Errorf("%s: its zone, %s, comes from %s, and can have only one source of a kind: %s", read.Location, read.Zone, other.Location, advice))
			}
		}
		*z = append(*z, read.Source)
		return read, nil
	}
}
