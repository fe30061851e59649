package storage

import (
	"os"
	"syscall"
)

// inheritAccess gives a rewritten file the owner and mode of the one it replaces,
// so that an import run by root does not lock the agent out.
func inheritAccess(next, old *os.File) error {
	info, err := old.Stat()
	if err != nil {
		return err
	}
	if owner, ok := info.Sys().(*syscall.Stat_t); ok && next.Chown(int(owner.Uid), int(owner.Gid)) != nil {
		_ = next.Chown(-1, int(owner.Gid)) // only root may give a file away
	}
	return next.Chmod(info.Mode().Perm())
}

// syncDir makes a rename durable where the file system can. The rename has
// happened either way, so there is no failure to report.
func syncDir(path string) {
	if dir, err := os.Open(path); err == nil {
		_ = dir.Sync()
		_ = dir.Close()
	}
}
