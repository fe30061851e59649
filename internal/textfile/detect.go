package textfile

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
)

// UTF-32's mark begins with UTF-16's, so it stands first.
var byteOrderMarks = []struct {
	mark     string
	encoding encoding.Encoding
}{
	{"\xef\xbb\xbf", unicode.UTF8},
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", utf16LE},
	{"\xfe\xff", utf16BE},
}

const headSize = 512

var xmlEncoding = regexp.MustCompile(`^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]*)["']`)

// CheckEncoding returns an error unless name is empty or names a known encoding.
func CheckEncoding(name string) error {
	if name == "" {
		return nil
	}
	_, err := lookUp(name)
	return err
}

// Windows' names for the code pages that the WHATWG index knows by others.
var codePages = map[string]string{
	"cp874": "windows-874", "cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5",
}

func lookUp(name string) (encoding.Encoding, error) {
	if alias, ok := codePages[strings.ToLower(name)]; ok {
		name = alias
	}
	found, err := htmlindex.Get(name)
	if err != nil || found == encoding.Replacement {
		return nil, fmt.Errorf("unknown encoding %.40q: use a name such as utf-8, windows-1250 or shift_jis", name)
	}
	return found, nil
}

// transcode returns in's text without its byte-order mark, and in UTF-8 if its
// encoding is known. An XML declaration is changed to say so.
func transcode(in *bufio.Reader, name string) (io.Reader, error) {
	found, err := detect(in, name)
	if err != nil {
		return nil, err
	}
	if found != unicode.UTF8 {
		in = bufio.NewReader(&stickyReader{r: found.NewDecoder().Reader(in)})
	}
	head, _ := in.Peek(headSize) // an error comes again at the next read
	at := xmlEncoding.FindSubmatchIndex(head)
	if at == nil {
		return in, nil
	}
	declaration := string(head[:at[2]]) + "UTF-8"
	_, err = in.Discard(at[3])
	return io.MultiReader(strings.NewReader(declaration), in), err
}

// detect finds the encoding, and consumes the byte-order mark if there is one.
func detect(in *bufio.Reader, name string) (encoding.Encoding, error) {
	head, _ := in.Peek(headSize) // an error comes again at the next read
	for _, bom := range byteOrderMarks {
		if bytes.HasPrefix(head, []byte(bom.mark)) {
			_, err := in.Discard(len(bom.mark))
			return bom.encoding, err
		}
	}
	if name != "" {
		return lookUp(name)
	}
	var zeros [2]int // at even and at odd offsets
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch quarter := len(head) / 4; {
	case zeros[1] > quarter && zeros[0] < quarter:
		return utf16LE, nil
	case zeros[0] > quarter && zeros[1] < quarter:
		return utf16BE, nil
	}
	// A declaration that can be read as ASCII is not in UTF-16, whatever it says.
	if match := xmlEncoding.FindSubmatch(head); match != nil && !bytes.HasPrefix(bytes.ToLower(match[1]), []byte("utf")) {
		return lookUp(string(match[1]))
	}
	return unicode.UTF8, nil
}
