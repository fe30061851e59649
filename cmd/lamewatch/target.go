package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"syscall"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
)

// checkTarget says why a command must not write its output to the path.
func checkTarget(path string, database config.Path, replace bool) error {
	target, _ := os.Stat(path) // if it cannot be seen, writing it will say why
	original, _ := os.Stat(string(database))
	switch {
	case target == nil:
		return nil
	case os.SameFile(target, original):
		return fmt.Errorf("%s is the database itself", path)
	case !target.Mode().IsRegular():
		return fmt.Errorf("%s is not a regular file", path)
	case !replace:
		return fmt.Errorf("%s exists: to replace it, give --force", path)
	}
	return nil
}

// writeAtomically makes an owner-only file that appears only once all of it is on the disk.
func writeAtomically(path string, write func(io.Writer) error) error {
	folder := filepath.Dir(path)
	removeAbandoned(folder) // first, since they may fill the disk
	file, err := createPartial(folder)
	if err != nil {
		return agent.BadInput(fmt.Errorf("write %s: %w", path, errors.Unwrap(err)))
	}
	defer file.Close()
	defer os.Remove(file.Name())
	if err := write(file); err != nil {
		return err
	}
	err = file.Sync()
	if err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err == nil {
		err = syncFolder(folder)
	}
	if err != nil {
		return fmt.Errorf("write %s: %w", path, err)
	}
	return nil
}

// A partial file is locked while it is written, so one without a lock was left by a killed process.
const partialPrefix = ".lamewatch-partial-"

var partialName = regexp.MustCompile(`^` + regexp.QuoteMeta(partialPrefix) + `\d+$`)

func createPartial(folder string) (*os.File, error) {
	for {
		file, err := os.CreateTemp(folder, partialPrefix)
		if err != nil {
			return nil, err
		}
		_ = syscall.Flock(int(file.Fd()), syscall.LOCK_EX) // where there are no locks, nothing is removed either
		if _, err := os.Lstat(file.Name()); !errors.Is(err, fs.ErrNotExist) {
			return file, nil
		}
		_ = file.Close() // it was taken for abandoned before it had its lock
	}
}

// removeAbandoned removes what it can. A file that stays only takes room.
func removeAbandoned(folder string) {
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if !entry.Type().IsRegular() || !partialName.MatchString(entry.Name()) {
			continue
		}
		file, err := os.OpenFile(filepath.Join(folder, entry.Name()), os.O_RDWR|syscall.O_NOFOLLOW, 0)
		if err != nil {
			continue
		}
		if syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) == nil {
			_ = os.Remove(file.Name())
		}
		_ = file.Close()
	}
}

// syncFolder makes a new name survive a power cut, where the folder allows that.
func syncFolder(path string) error {
	folder, err := os.Open(path)
	if err == nil {
		defer folder.Close()
		err = folder.Sync()
	}
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}
