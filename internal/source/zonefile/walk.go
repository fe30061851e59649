package zonefile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/input"
)

const (
	maxIncludeDepth = 10
	maxIncludes     = 1000
)

// visitor is told of each entry that is not a directive.
type visitor interface {
	// visit returns an error if the record is bad.
	visit(*scope, *entry, record) error
	// reject is given each bad entry, and ends the walk by returning an error.
	reject(*entry, error) error
}

// walker follows the directives of a zone file, and shows a visitor its records.
type walker struct {
	top       *input.File
	visitor   visitor
	onComment func(input.Position)                   // may be nil
	onInclude func(path string, _ *input.File) error // called when the file has been walked; may be nil

	includes, generated int
}

// walk reads one file. The path is relative to the top file's folder, or absolute.
func (w *walker) walk(name, path string, text io.Reader, s scope, depth int) error {
	e := entryScanner{lines: input.NewLines(name, text), onComment: w.onComment}
	for e.next() {
		if err := w.handleEntry(&s, &e.entry, path, depth); err != nil {
			return err
		}
	}
	// The file ends in a comment, or in the blanks that begin a record.
	if last := e.lines; e.err == nil && last.NoLineEnd && !e.noLineEnd && last.Line > maxHandWrittenLines {
		return w.visitor.reject(&entry{Position: last.Position}, input.ErrSeemsCutOff)
	}
	return e.err
}

// handleEntry deals with one entry.
func (w *walker) handleEntry(s *scope, e *entry, path string, depth int) error {
	switch directive := directiveOf(e); directive {
	case "":
		if err := w.visitRecord(s, e); err != nil {
			return w.visitor.reject(e, err)
		}
		return nil
	case "$INCLUDE":
		return w.include(*s, e, filepath.Dir(path), depth+1)
	case "$GENERATE":
		return w.generate(*s, e)
	case "$ORIGIN", "$TTL", "$DATE": // BIND writes $DATE in dumps
		switch {
		case e.noLineEnd: // these are written only for the sake of records that follow
			return w.visitor.reject(e, input.ErrSeemsCutOff)
		case directive == "$ORIGIN":
			return setOrigin(s, e)
		case len(e.fields) != 2 || !isTTL(e.fields[1]):
			return w.visitor.reject(e, errors.New("the directive needs one number"))
		}
		return nil
	}
	// What follows may depend on it, so it cannot be skipped.
	return e.WrapError(errors.New("unknown directive"))
}

func directiveOf(e *entry) string {
	if len(e.fields) == 0 || e.fields[0][0] != '$' || e.syntaxErr != nil {
		return ""
	}
	return strings.ToUpper(e.fields[0])
}

func (w *walker) visitRecord(s *scope, e *entry) error {
	r, err := s.parseRecord(e)
	if err != nil {
		return err
	}
	return w.visitor.visit(s, e, r)
}

func setOrigin(s *scope, e *entry) error {
	if len(e.fields) != 2 {
		return e.WrapError(errors.New("$ORIGIN needs one name"))
	}
	// The first origin has none to be relative to, so its final dot is optional.
	if !s.originStated && e.fields[1] != "@" && !isAbsolute(e.fields[1]) {
		if whole, err := input.ParseName(e.fields[1]); err == nil && whole.Within(s.origin) {
			s.setOrigin(whole)
			return nil
		}
	}
	origin, err := s.parseName(e.fields[1])
	if err != nil {
		return e.WrapError(err)
	}
	s.setOrigin(origin)
	return nil
}

// include walks another file. It has its own copy of the scope, so that the
// origin and owner of the including file stay as they were (RFC 1035 section 5.1).
func (w *walker) include(s scope, e *entry, folder string, depth int) error {
	w.includes++
	switch {
	case len(e.fields) < 2 || len(e.fields) > 3:
		return e.WrapError(errors.New("$INCLUDE needs a file name and, at most, an origin"))
	case depth > maxIncludeDepth:
		return e.WrapError(fmt.Errorf("$INCLUDE is nested beyond the limit of %d, or a file includes itself", maxIncludeDepth))
	case w.includes > maxIncludes:
		return e.WrapError(fmt.Errorf("$INCLUDE is used more than the limit of %d times", maxIncludes))
	case len(e.fields) == 3:
		origin, err := s.parseName(e.fields[2])
		if err != nil {
			return e.WrapError(err)
		}
		s.setOrigin(origin)
	}
	file, path, err := w.open(unquote(e.fields[1]), folder)
	if err != nil {
		return e.WrapError(fmt.Errorf("cannot include: %w", err))
	}
	defer file.Close()
	text, err := file.Preview()
	if err != nil {
		return err
	}
	if err := w.walk(file.Name, path, text, s, depth); err != nil || w.onInclude == nil {
		return err
	}
	return w.onInclude(path, file)
}

// open looks beside the including file, as Knot does, and then in the top file's
// folder, where BIND and NSD would usually be running.
func (w *walker) open(path, folder string) (*input.File, string, error) {
	if !filepath.IsAbs(path) {
		beside := filepath.Join(folder, path)
		if file, err := w.top.Include(beside); !errors.Is(err, fs.ErrNotExist) {
			return file, beside, err
		}
	}
	file, err := w.top.Include(path)
	return file, path, err
}
