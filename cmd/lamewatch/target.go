package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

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
	file, err := os.CreateTemp(filepath.Dir(path), ".lamewatch-")
	if err != nil {
		return agent.BadInput(fmt.Errorf("write %s: %w", path, errors.Unwrap(err)))
	}
	defer os.Remove(file.Name())
	defer file.Close()
	if err := write(file); err != nil {
		return err
	}
	err = file.Sync()
	if err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return fmt.Errorf("write %s: %w", path, err)
	}
	return nil
}
