package source

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/url"
	"os"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/axfr"
	"github.com/lamewatch/lamewatch/internal/source/download"
	"github.com/lamewatch/lamewatch/internal/source/input"
)

// Unchanged reports whether reading the source would give what it gave when it had this
// fingerprint. It hashes a file and those that it included, asks a primary for its serial, or
// asks a web server. After any error it says no, and leaves the error for [Read] to report.
func Unchanged(ctx context.Context, location string, options Options, fingerprint string) bool {
	if axfr.IsURL(location) {
		return sameSerial(ctx, location, options, fingerprint)
	}
	if download.IsURL(location) {
		return sameDownload(ctx, location, options, fingerprint)
	}
	// A pipe can be read only once.
	if info, err := os.Stat(location); location == Stdin || err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := input.Open(ctx, location, options.fileSettings())
	if err != nil {
		return false
	}
	defer file.Close()
	var files includedFiles
	for _, escaped := range strings.Split(fingerprint, " ")[1:] {
		if files.reopen(file, escaped) != nil {
			return false
		}
	}
	now, err := files.fingerprint(file, options)
	return err == nil && now == fingerprint
}

// includedFiles gathers the files that a source includes. A fingerprint is a hash followed
// by their paths, so that they can be hashed again without parsing anything.
type includedFiles struct {
	paths   []string // escaped
	digests []byte
}

func (s *includedFiles) add(path string, file *input.File) error {
	digest, err := file.Digest()
	s.paths, s.digests = append(s.paths, url.PathEscape(path)), append(s.digests, digest...)
	return err
}

func (s *includedFiles) reopen(top *input.File, escaped string) error {
	path, err := url.PathUnescape(escaped)
	if err != nil {
		return err
	}
	file, err := top.Include(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return s.add(path, file)
}

func (s *includedFiles) fingerprint(top *input.File, options Options) (string, error) {
	digest, err := top.Digest()
	return strings.Join(append([]string{options.hash(digest, s.digests)}, s.paths...), " "), err
}

// hash covers the options too, since under others the same bytes read differently.
func (o Options) hash(file, included []byte) string {
	const readerVersion = 2 // goes up when the same bytes give more records, so that they are read again
	text := fmt.Appendf(nil, "%d %x %x %q %t %q %q %q", readerVersion, file, included, o.Origin, o.SkipBad, o.Encoding, o.Separator, o.Columns)
	if o.Overlay {
		text = append(text, " overlay"...)
	}
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:])
}
