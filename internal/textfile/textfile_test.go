package textfile_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/lamewatch/lamewatch/internal/textfile"
)

func decode(r io.Reader, options textfile.Options) (text string, guessed bool, err error) {
	reader, err := textfile.NewReader(r, options)
	if err != nil {
		return "", false, err
	}
	all, err := io.ReadAll(reader)
	return string(all), reader.Guessed(), err
}

func TestDecode(t *testing.T) {
	for name, test := range map[string]struct {
		saved, encoding, want string
		guessed               bool
	}{
		"empty":                 {},
		"UTF-8":                 {saved: "bü 例\n", want: "bü 例\n"},
		"UTF-8 with mark":       {saved: "\xef\xbb\xbfbü", want: "bü"},
		"UTF-16 LE":             {saved: "\xff\xfeb\x00\xfc\x00\r\x00\n\x00", want: "bü\n"},
		"UTF-16 BE":             {saved: "\xfe\xff\x00b\x00\xfc", want: "bü"},
		"UTF-16 without mark":   {saved: "b\x00\xfc\x00c\x00h\x00", want: "büch"},
		"UTF-32":                {saved: "\xff\xfe\x00\x00b\x00\x00\x00", want: "b"},
		"line ends":             {saved: "a\r\nb\rc\n\rd\r", want: "a\nb\nc\n\nd\n"},
		"Windows-1252":          {saved: "\x93Informa\xe7\xe3o\x94 \x96 5\x80", want: "“Informação” – 5€", guessed: true},
		"one stray byte":        {saved: "bü Zo\xeb", want: "bü Zoë", guessed: true},
		"named":                 {saved: "\xec\xe8\xf0", encoding: "Windows-1251", want: "мир"},
		"named as Windows does": {saved: "\x97\xe1", encoding: "cp932", want: "例"},
		"a mark beats a name":   {saved: "\xef\xbb\xbfbü", encoding: "cp1251", want: "bü"},
		"declared in XML":       {saved: "<?xml version='1.0' encoding='ISO-8859-2'?><a>\xb3</a>", want: "<?xml version='1.0' encoding='UTF-8'?><a>ł</a>"},
		"declared wrongly":      {saved: `<?xml version="1.0" encoding="UTF-16"?><a>ł</a>`, want: `<?xml version="1.0" encoding="UTF-8"?><a>ł</a>`},
	} {
		t.Run(name, func(t *testing.T) {
			got, guessed, err := decode(iotest.OneByteReader(strings.NewReader(test.saved)), textfile.Options{Encoding: test.encoding})
			if got != test.want || guessed != test.guessed || err != nil {
				t.Errorf("got %q, guessed %t, %v; want %q, guessed %t", got, guessed, err, test.want, test.guessed)
			}
		})
	}
}

func TestOtherCodePagesAreNotGuessed(t *testing.T) {
	for name, word := range map[string]string{
		"Cyrillic": "\xef\xf0\xe8\xec\xe5\xf0", "Polish": "ma\xb3y", "Shift JIS": "\x83e\x83X\x83g", "GBK": "\xc0\xfd\xd7\xd3",
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "file")
			if err := os.WriteFile(path, []byte("one\r\n"+word+"\r\nthree"), 0o600); err != nil {
				t.Fatal(err)
			}
			if _, err := textfile.ReadFile(path); !errors.Is(err, textfile.ErrUnknownEncoding) || !strings.Contains(err.Error(), "file: line 2: ") {
				t.Errorf("got %v", err)
			}
			got, _, err := decode(strings.NewReader(word+" end"), textfile.Options{Lenient: true})
			if err != nil || !strings.Contains(got, "\ufffd") || !strings.HasSuffix(got, " end") {
				t.Errorf("leniently got %q, %v", got, err)
			}
		})
	}
}

// The reader works in chunks of 64 KiB, whose edges must not show.
func TestChunkEdges(t *testing.T) {
	for saved, want := range map[string]string{
		"a\r\nb": "a\nb", "a例例b": "a例例b", "a\xe7\xe3o": "ação", "a\xb3y": "a\ufffdy",
		strings.Repeat("例", 50_000): strings.Repeat("例", 50_000),
	} {
		for before := 64<<10 - 8; before <= 64<<10; before++ {
			padding := strings.Repeat(" ", before)
			if got, _, err := decode(strings.NewReader(padding+saved), textfile.Options{Lenient: true}); got != padding+want || err != nil {
				t.Errorf("%.10q after %d bytes gives %.10q, %v", saved, before, strings.TrimSpace(got), err)
			}
		}
	}
}

func TestReadErrorIsKept(t *testing.T) {
	for _, saved := range []string{"text", "\xff\xfet\x00"} {
		// This reader fails once, and would then go on as if nothing had happened.
		if _, _, err := decode(iotest.TimeoutReader(strings.NewReader(saved)), textfile.Options{}); !errors.Is(err, iotest.ErrTimeout) {
			t.Errorf("%q: got %v", saved, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a\r\nb\xfc", "\xff\xfea\x00\x00\xd8", `<?xml version="1.0" encoding="gbk"?>` + "\xc0"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := textfile.Decode(data)
		if err == nil && (!utf8.Valid(text) || strings.Contains(string(text), "\r")) {
			t.Errorf("%q gives %q", data, text)
		}
	})
}
