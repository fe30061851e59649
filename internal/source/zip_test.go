package source_test

import (
	"archive/zip"
	"bytes"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/source"
)

// zipped returns an archive of files, which are given as a name, a content, a name and so on.
func zipped(t testing.TB, files ...string) string {
	t.Helper()
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for i := 0; i < len(files); i += 2 {
		file, err := archive.Create(files[i])
		if err == nil {
			_, err = io.WriteString(file, files[i+1])
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return packed.String()
}

func TestZip(t *testing.T) {
	for name, archive := range map[string]string{
		"alone":            zipped(t, "test.zone", body+soa),
		"from macOS":       zipped(t, "out/", "", "out/test.zone", cleanZone, "out/.DS_Store", "x", "__MACOSX/out/._test.zone", "x"),
		"with companions":  zipped(t, "README.txt", "x", "./zone", cleanZone, "zone.sha256", "x", "zone.asc", "x", "MD5SUMS", "x"),
		"compressed twice": zipped(t, "test.zone.gz", compress(t, "gzip", cleanZone)),
	} {
		t.Run(name, func(t *testing.T) {
			readText(t, archive, source.Options{}).gives(t, "test", signed...)
			read(t, source.Stdin, source.Options{Stdin: strings.NewReader(archive)}).gives(t, "test", signed...)
		})
	}
}

func TestZipFromTheProgram(t *testing.T) {
	dir := t.TempDir()
	table := write(t, dir, "export.csv", linkCSV)
	readText(t, run(t, linkCSV, "zip", "-q"), source.Options{}).gives(t, "test", glued...)
	for option, cause := range map[string]string{"-0": "", "-9": "", "-fz": "", "-Psecret": "encrypted", "-Zbzip2": "method 12"} {
		archive := filepath.Join(dir, option+".zip")
		run(t, "", "zip", "-q", option, archive, table)
		if got := read(t, archive, source.Options{}); cause == "" {
			got.gives(t, "test", glued...)
		} else {
			got.isRefused(t, cause)
		}
	}
}

func TestBadZips(t *testing.T) {
	for cause, archive := range map[string]string{
		`2 data files, not of one: unpack it first: "a.zone, b.csv"`: zipped(t, "a.zone", cleanZone, "README", "x", "b.csv", linkCSV),

		"without a data file":    zipped(t),
		"save it as CSV":         zipped(t, "[Content_Types].xml", "<Types/>", "xl/workbook.xml", "<workbook/>"),
		"inside another archive": compress(t, "gzip", zipped(t, "a.zone", cleanZone)),
	} {
		t.Run(cause, func(t *testing.T) { readText(t, archive, source.Options{SkipBad: true}).isRefused(t, cause) })
	}
}

func TestDamagedZipIsNeverMisread(t *testing.T) {
	whole := zipped(t, "a.zone", cleanZone)
	fromStdin := func(archive string) readResult {
		return read(t, source.Stdin, source.Options{Stdin: strings.NewReader(archive), SkipBad: true})
	}
	for i := range len(whole) {
		fromStdin(whole[:i]).isRefused(t)
		damaged := []byte(whole)
		damaged[i] ^= 0x10
		if got := fromStdin(string(damaged)); got.err != nil {
			got.isRefused(t)
		} else { // some bytes, such as the date, do not matter
			got.gives(t, "test", signed...)
		}
	}
}

func FuzzZip(f *testing.F) {
	f.Add(zipped(f, "zone", cleanZone))
	f.Add(zipped(f, "README", "x", "a/b.csv", linkCSV))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, archive string) { checkRefusedOrStorable(t, dir, archive, "", "") })
}
