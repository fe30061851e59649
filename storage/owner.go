package storage

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// create makes an empty file. Root gives it to the owner of its folder, so that
// an import before the agent's first start does not lock the agent out.
func create(path string) error {
	// That owner can plant links, and must not gain a file elsewhere by one.
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600)
	} else if err == nil && os.Geteuid() == 0 {
		giveToOwnerOf(filepath.Dir(path), file)
	}
	if err != nil {
		return err
	}
	return file.Close()
}

// giveToOwnerOf reports no failure: where root cannot give a file away, it keeps it.
func giveToOwnerOf(folder string, file *os.File) {
	if info, err := os.Stat(folder); err == nil {
		if owner, ok := info.Sys().(*syscall.Stat_t); ok && owner.Uid != 0 {
			_ = file.Chown(int(owner.Uid), int(owner.Gid))
		}
	}
}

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
