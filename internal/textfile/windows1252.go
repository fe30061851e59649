package textfile

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// A run is a stretch of bytes outside ASCII. Each is judged by itself, so that one
// letter pasted in from another encoding does not spoil a file.

// Western European words have at most this many accented letters in a row;
// Cyrillic, Greek and East Asian ones have more.
const longestWesternRun = 3

const (
	// What Windows-1252 makes of unassigned bytes and of East Asian lead bytes.
	neverWestern = "\ufffd‚ƒ†‡ˆ‰˜¤¦¨¬¯¸"
	// What it makes of Central European letters, such as ł, ą and ż.
	neverAfterLetter = "³¹¼¾¿±¶£¥"
)

// endOfWholeRuns returns how much of chunk can be judged without what follows it.
func endOfWholeRuns(chunk []byte) int {
	for end := len(chunk); end > 1; end-- {
		if chunk[end-1] < utf8.RuneSelf {
			return end - 1 // the next chunk then shows what stood before its first run
		}
	}
	end := len(chunk) - 1
	for end > len(chunk)-utf8.UTFMax && !utf8.RuneStart(chunk[end]) {
		end--
	}
	return end
}

// decodeInvalidUTF8 returns chunk with the runs that are not UTF-8 decoded. Unless the
// reader is lenient, it stops at the first that is not Windows-1252 either.
func (r *Reader) decodeInvalidUTF8(chunk []byte) (text []byte, readable bool) {
	text = make([]byte, 0, len(chunk)+len(chunk)/8)
	for start := 0; start < len(chunk); {
		end := start + 1
		for end < len(chunk) && chunk[end] >= utf8.RuneSelf == (chunk[start] >= utf8.RuneSelf) {
			end++
		}
		run, afterLetter := chunk[start:end], start > 0 && unicode.IsLetter(rune(chunk[start-1]))
		start = end
		if utf8.Valid(run) {
			text = append(text, run...)
		} else if letters, ok := decodeWestern(run, afterLetter); ok {
			text, r.guessed = append(text, letters...), true
		} else if r.lenient {
			text = utf8.AppendRune(text, utf8.RuneError)
		} else {
			return text, false
		}
	}
	return text, true
}

// decodeWestern decodes a run as Windows-1252, if that gives likely text.
func decodeWestern(run []byte, afterLetter bool) (text []byte, ok bool) {
	letters := 0
	for _, b := range run {
		r := charmap.Windows1252.DecodeByte(b)
		if !unicode.IsSpace(r) && !unicode.IsPunct(r) {
			letters++
		}
		if letters > longestWesternRun || strings.ContainsRune(neverWestern, r) ||
			afterLetter && strings.ContainsRune(neverAfterLetter, r) {
			return nil, false
		}
		text, afterLetter = utf8.AppendRune(text, r), unicode.IsLetter(r)
	}
	return text, true
}
