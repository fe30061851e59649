package input

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// A ZIP archive begins with its first file or, if it has none, with its closing record.
var zipMagics = []string{"PK\x03\x04", "PK\x05\x06"}

var (
	// What macOS and Windows add to an archive, and what publishers put beside their data.
	notData = regexp.MustCompile(`(?i)(^|[/\\])(__MACOSX/.*|\.[^/\\.][^/\\]*|thumbs\.db|desktop\.ini|(readme|license|licence|copying|(md5|sha\d+)sums)(\.txt|\.md)?|)$` +
		`|\.(md5|sha\d+|asc|sig)$`)
	// Files that mark the formats of Office and of OpenDocument.
	workbookParts = []string{"[Content_Types].xml", "META-INF/manifest.xml"}
)

func isZip(content io.ReaderAt) bool {
	var magic [4]byte
	n, _ := content.ReadAt(magic[:], 0) // an error comes again at the next read
	return slices.Contains(zipMagics, string(magic[:n]))
}

// unzip returns the content of an archive's one data file.
func unzip(content io.ReaderAt, size int64) (io.Reader, error) {
	format := compression{name: "ZIP"}
	archive, err := zip.NewReader(content, size)
	if err != nil {
		return nil, format.readError(err)
	}
	file, err := dataFile(archive.File)
	if err != nil {
		return nil, err
	}
	const encrypted = 1 // a flag
	switch {
	case file.Flags&encrypted != 0:
		return nil, errors.New("it is an encrypted ZIP archive: unpack it first")
	case file.Method != zip.Store && file.Method != zip.Deflate:
		return nil, fmt.Errorf("it is a ZIP archive with compression method %d, not Deflate: unpack it first", file.Method)
	}
	return format.explained(file.Open())
}

func dataFile(files []*zip.File) (*zip.File, error) {
	var data *zip.File
	var names []string
	for _, file := range files {
		if slices.Contains(workbookParts, file.Name) {
			return nil, errors.New("it is a workbook or another office document: save it as CSV")
		}
		if !notData.MatchString(file.Name) {
			data, names = file, append(names, file.Name)
		}
	}
	switch len(names) {
	case 0:
		return nil, errors.New("it is a ZIP archive without a data file")
	case 1:
		return data, nil
	}
	return nil, fmt.Errorf("it is a ZIP archive of %d data files, not of one: unpack it first: %s", len(names), Excerpt(strings.Join(names, ", ")))
}
