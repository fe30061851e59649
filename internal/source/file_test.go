package source_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/internal/testing/testenv"
	"github.com/lamewatch/lamewatch/registry"
)

func compress(t *testing.T, program, text string) string {
	t.Helper()
	var packed bytes.Buffer
	var w io.WriteCloser
	var err error
	switch program {
	case "gzip":
		w = gzip.NewWriter(&packed)
	case "zstd":
		w, err = zstd.NewWriter(&packed)
	case "xz":
		w, err = xz.WriterConfig{DictCap: 4096}.NewWriter(&packed)
	default: // Go cannot write bzip2
		return run(t, text, program, "-1")
	}
	if err == nil {
		_, err = io.WriteString(w, text)
		err = errors.Join(err, w.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
	return packed.String()
}

// run returns the output of a program.
func run(t *testing.T, stdin, program string, args ...string) string {
	t.Helper()
	var complaints bytes.Buffer
	command := exec.CommandContext(t.Context(), testenv.Program(t, program), args...)
	command.Stdin, command.Stderr = strings.NewReader(stdin), &complaints
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v: %s%s", program, err, output, &complaints)
	}
	return string(output)
}

func TestCompression(t *testing.T) {
	for _, program := range []string{"gzip", "zstd", "bzip2", "xz"} {
		t.Run(program, func(t *testing.T) {
			packed := compress(t, program, body+soa)
			readText(t, packed, source.Options{}).gives(t, "test", signed...)
			readText(t, compress(t, program, body)+compress(t, program, soa), source.Options{}).gives(t, "test", signed...)
			readText(t, compress(t, "gzip", packed), source.Options{}).gives(t, "test", signed...)
			readText(t, compress(t, program, linkCSV), source.Options{}).gives(t, "test", glued...)
			readText(t, compress(t, program, ""), source.Options{}).isRefused(t, "is empty")

			for size := range len(packed) {
				read(t, source.Stdin, source.Options{Stdin: strings.NewReader(packed[:size]), SkipBad: true}).isRefused(t)
			}
			damaged := []byte(packed)
			damaged[len(damaged)/2] ^= 0x10
			readText(t, string(damaged), source.Options{SkipBad: true}).isRefused(t, program)

			large := compress(t, program, soa+numbered("a%d NS ns.host.example.\n", 20_000))
			readText(t, large[:len(large)-3], source.Options{SkipBad: true}).isRefused(t, "cut off")
		})
	}
}

func TestLateSOAOnALongStream(t *testing.T) {
	got := read(t, source.Stdin, source.Options{Stdin: strings.NewReader(numbered("a%d NS ns.host.example.\n", 30_000) + soa)})
	if got.err != nil || got.Zone != "test" || len(got.records) != 30_000 {
		t.Errorf("got %d records in %q, %v", len(got.records), got.Zone, got.err)
	}
}

func TestNamedPipe(t *testing.T) {
	dir, scratch := t.TempDir(), t.TempDir()
	path := filepath.Join(dir, "pipe")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	go func() { _ = os.WriteFile(path, []byte(cleanZone), 0) }()
	got := read(t, path, source.Options{TempDir: scratch})
	got.gives(t, "test", signed...)
	if source.Unchanged(t.Context(), path, source.Options{}, got.Fingerprint) {
		t.Error("a pipe is called unchanged")
	}
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
	read(t, write(t, dir, "zone", cleanZone+"$INCLUDE pipe\n"), source.Options{}).isRefused(t, "not a regular file")
}

func TestProgress(t *testing.T) {
	text := numbered("a%d NS ns.host.example.\n", 30_000) + soa
	var last int64
	calls := 0
	got := readText(t, text, source.Options{Progress: func(done, total int64) {
		calls++
		if done <= last || total != int64(len(text)) {
			t.Errorf("%d of %d after %d", done, total, last)
		}
		last = done
	}})
	if got.err != nil || calls < 5 || last != int64(len(text)) {
		t.Errorf("%d calls up to %d of %d bytes, %v", calls, last, len(text), got.err)
	}
}

func TestFileRewrittenWhileReadIsRefused(t *testing.T) {
	dir := t.TempDir()
	path := write(t, dir, "zone", cleanZone)
	_, err := source.Read(t.Context(), path, source.Options{}, func(registry.Record) error {
		write(t, dir, "zone", soa)
		return nil
	})
	readResult{err: err}.isRefused(t, "changed while it was read")
}

func symlink(t *testing.T, target, path string) {
	t.Helper()
	if err := os.Symlink(target, path); err != nil {
		t.Fatal(err)
	}
}

func TestInclude(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "head", soa)
	write(t, dir, "parts/co zone", compress(t, "gzip", "b NS b.example.\r\n$INCLUDE beside\n$INCLUDE parts/top\n$ORIGIN other.\n"))
	write(t, dir, "parts/beside", "c NS c.example.\n")
	write(t, dir, "parts/top", "d NS d.example.\n")
	symlink(t, write(t, dir, "parts/real", "e NS e.example.\n"), filepath.Join(dir, "link"))
	zone := write(t, dir, "zone", "a NS a.example.\n$INCLUDE \"parts/co zone\" co\n\tNS a2.example.\n$INCLUDE "+dir+"/link\n$INCLUDE head\n")
	read(t, zone, source.Options{}).gives(t, "test", "a.test ns a.example", "a.test ns a2.example",
		"b.co.test ns b.example", "c.co.test ns c.example", "d.co.test ns d.example", "e.test ns e.example")

	write(t, dir, "parts/top", "\nd NS\n")
	read(t, zone, source.Options{}).isRefused(t, "parts/top:2: ")
}

func TestIncludeIsConfined(t *testing.T) {
	outer := t.TempDir()
	secret := write(t, outer, "secret", "hidden NS a.example.\n")
	dir := filepath.Join(outer, "zones")
	write(t, dir, "part", "a NS a.example.\n")
	write(t, dir, "many", strings.Repeat("$INCLUDE part\n", 1000))
	symlink(t, secret, filepath.Join(dir, "absolute"))
	symlink(t, "../secret", filepath.Join(dir, "relative"))
	symlink(t, "..", filepath.Join(dir, "up"))
	for path, cause := range map[string]string{
		secret: "outside", "../secret": "outside", "absolute": "outside", "relative": "outside", "up/secret": "outside",
		"missing": "does not exist", ".": "not a regular file", "zone": "includes itself", "many": "limit of 1000",
	} {
		t.Run(path, func(t *testing.T) {
			zone := write(t, dir, "zone", cleanZone+"$INCLUDE "+path+"\n")
			got := read(t, zone, source.Options{SkipBad: true})
			got.isRefused(t, cause)
			if strings.Contains(got.err.Error()+strings.Join(got.records, ""), "hidden") {
				t.Error("the file was read")
			}
		})
	}
	read(t, source.Stdin, source.Options{Stdin: strings.NewReader(cleanZone + "$INCLUDE " + secret + "\n")}).isRefused(t, "no folder")
}

func TestUnchanged(t *testing.T) {
	dir := t.TempDir()
	const top = soa + "$INCLUDE \"a part\"\n"
	part, zone := write(t, dir, "a part", body), write(t, dir, "zone", top)
	got := read(t, zone, source.Options{})
	check := func(want bool, options source.Options, after string) {
		t.Helper()
		if source.Unchanged(t.Context(), zone, options, got.Fingerprint) != want {
			t.Errorf("Unchanged is not %t after %s", want, after)
		}
	}
	check(true, source.Options{}, "nothing")
	check(false, inTest, "a change of options")
	write(t, dir, "zone", strings.Replace(top, " 7 ", " 8 ", 1))
	check(false, source.Options{}, "a change to the file")
	write(t, dir, "zone", top)
	check(true, source.Options{}, "writing the same bytes again")
	write(t, dir, "a part", strings.ReplaceAll(body, "shop", "shoe"))
	check(false, source.Options{}, "a change to an included file")
	if err := os.Remove(part); err != nil {
		t.Fatal(err)
	}
	check(false, source.Options{}, "the loss of an included file")
}
