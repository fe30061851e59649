package input

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Include opens a regular file at or below f's folder. The path is absolute, or
// relative to that folder. Neither ".." nor a symbolic link leads out of it.
func (f *File) Include(path string) (*File, error) {
	if f.disk == nil {
		return nil, errors.New("a stream has no folder to include files from")
	}
	folder := filepath.Dir(f.Name)
	name := path
	if !filepath.IsAbs(path) {
		name = filepath.Join(folder, path)
	}
	inside, err := pathInside(folder, name)
	if err != nil {
		return nil, err
	}
	// The root holds even if a link is swapped in after the check above.
	root, err := os.OpenRoot(folder)
	if err != nil {
		return nil, err
	}
	defer root.Close()
	if info, err := root.Stat(inside); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", name)
	}
	disk, err := root.Open(inside)
	if err != nil {
		return nil, err
	}
	return newFile(f.ctx, name, disk, f.settings)
}

// pathInside returns path relative to folder, with the links in both followed.
// An [os.Root] alone would refuse absolute paths and links that stay inside.
func pathInside(folder, path string) (string, error) {
	realFolder, err := realPath(folder)
	if err != nil {
		return "", err
	}
	target, err := realPath(path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("%s: %w", path, fs.ErrNotExist)
	} else if err != nil {
		return "", err
	}
	inside, err := filepath.Rel(realFolder, target)
	if err != nil || !filepath.IsLocal(inside) {
		return "", fmt.Errorf("%s lies outside the zone file's folder", path)
	}
	return inside, nil
}

func realPath(path string) (string, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(absolute)
}
