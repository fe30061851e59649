// Package testenv finds the outside programs and files that some tests need. A
// test skips when one is missing. It fails instead in the maintainers' full run,
// which is where CI is set and the folder ../shared is present.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Program returns the path of an installed program.
func Program(t testing.TB, name string) string {
	t.Helper()
	// Daemons live in /usr/sbin, which is not on an ordinary user's PATH.
	for _, candidate := range []string{name, filepath.Join("/usr/sbin", name)} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Missing(t, "the program "+name)
	return ""
}

// Shared returns the path of a file in the folder of specifications and sample
// data, which lies beside the checkout and is not part of the project.
func Shared(t testing.TB, name string) string {
	t.Helper()
	if !exists(sharedFolder(t)) {
		Missing(t, "the folder ../shared")
	}
	path := filepath.Join(sharedFolder(t), name)
	if !exists(path) {
		Missing(t, "the file ../shared/"+name)
	}
	return path
}

func sharedFolder(t testing.TB) string { return filepath.Join(Root(t), "..", "shared") }

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// Root returns the top folder of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if exists(filepath.Join(dir, "go.mod")) {
			return dir
		}
	}
	t.Fatal("no go.mod above the working directory")
	return ""
}

// Missing ends a test that cannot run without what. .ci/checks/20-test.sh looks for its words.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" && exists(sharedFolder(t)) {
		t.Fatalf("no test may skip here, but this one needs %s", what)
	}
	t.Skipf("this test needs %s", what)
}
