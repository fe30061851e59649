package storage

import (
	"context"
	"fmt"
	"io"

	bolt "go.etcd.io/bbolt"

	"github.com/lamewatch/lamewatch/storage/internal/extsort"
)

// Backup writes a consistent copy of the database, itself a database file, and
// returns its size. Reads and writes go on meanwhile, however slow w is. It
// refuses a damaged database, which could replace a good backup.
func (s *Store) Backup(ctx context.Context, w io.Writer) (int64, error) {
	size, err := s.backup(ctx, w)
	if err != nil {
		return size, fmt.Errorf("back up %s: %w", s.path, err)
	}
	return size, nil
}

// backup goes through a temporary file if there is room for one, because no
// page can be reused while a snapshot is held, and a sweep would grow the file.
func (s *Store) backup(ctx context.Context, w io.Writer) (int64, error) {
	if err := s.checkContent(ctx); err != nil {
		return 0, err
	}
	if spool, err := extsort.TempFile(s.dir()); err == nil {
		size, err := s.snapshot(ctx, spool)
		if err == nil {
			defer func() { _ = spool.Close() }()
			return io.Copy(cancelableWriter{ctx, w}, io.NewSectionReader(spool, 0, size))
		}
		_ = spool.Close()
	}
	return s.snapshot(ctx, w)
}

func (s *Store) snapshot(ctx context.Context, w io.Writer) (size int64, err error) {
	err = s.view(func(tx *bolt.Tx) (err error) {
		size, err = tx.WriteTo(cancelableWriter{ctx, w})
		return err
	})
	if err != nil && ctx.Err() != nil {
		err = ctx.Err() // bbolt does not wrap it
	}
	return size, err
}

type cancelableWriter struct {
	ctx context.Context
	to  io.Writer
}

func (w cancelableWriter) Write(p []byte) (int, error) {
	if err := w.ctx.Err(); err != nil {
		return 0, err
	}
	return w.to.Write(p)
}
