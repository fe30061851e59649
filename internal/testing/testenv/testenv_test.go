package testenv_test

import (
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"testing"

	"github.com/lamewatch/lamewatch/internal/testing/testenv"
)

// recorder notes how a test would have ended.
type recorder struct {
	testing.TB
	outcome string
}

func (r *recorder) Skipf(string, ...any)  { r.end("skips") }
func (r *recorder) Fatalf(string, ...any) { r.end("fails") }

func (r *recorder) end(outcome string) {
	r.outcome = outcome
	runtime.Goexit()
}

func TestOnlyTheFullRunFailsOnWhatIsMissing(t *testing.T) {
	for _, c := range []struct{ ci, beside, want string }{
		{"", "other", "skips"},
		{"", "shared", "skips"},
		{"true", "other", "skips"},
		{"true", "shared", "fails"},
	} {
		top := t.TempDir()
		for _, file := range []string{"checkout/go.mod", c.beside + "/README.md"} {
			if err := os.MkdirAll(filepath.Join(top, filepath.Dir(file)), 0o700); err != nil {
				t.Fatal(err)
			}
			if err := os.WriteFile(filepath.Join(top, file), nil, 0o600); err != nil {
				t.Fatal(err)
			}
		}
		t.Chdir(filepath.Join(top, "checkout"))
		t.Setenv("CI", c.ci)

		for _, find := range []func(testing.TB, string) string{testenv.Program, testenv.Shared} {
			r := &recorder{TB: t, outcome: "goes on"}
			var test sync.WaitGroup
			test.Go(func() { find(r, "no-such-thing") })
			test.Wait()
			if r.outcome != c.want {
				t.Errorf("with CI=%q and ../%s the test %s, want: %s", c.ci, c.beside, r.outcome, c.want)
			}
		}
	}
}
