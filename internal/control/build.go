package control

import (
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"sync"
)

// buildID is a checksum of the program's file. Every call starts with it, and an agent
// answers only its own build: gob drops the fields that the reader lacks, so another
// build could lose a filter without a sign. Unlike a version number, it cannot be forgotten.
type buildID int64

var thisBuild = sync.OnceValues(func() (buildID, error) {
	program, err := openProgram()
	if err != nil {
		return 0, fmt.Errorf("identify this build of lamewatch: %w", err)
	}
	defer program.Close()
	sum := crc32.New(crc32.MakeTable(crc32.Castagnoli)) // it guards against accidents, and must be quick
	size, err := io.Copy(sum, program)
	if err != nil {
		return 0, fmt.Errorf("identify this build of lamewatch: %w", err)
	}
	return buildID(size<<32 | int64(sum.Sum32())), nil
})

func openProgram() (*os.File, error) {
	// On Linux this is the file that is running, even if an upgrade has replaced it.
	if program, err := os.Open("/proc/self/exe"); err == nil {
		return program, nil
	}
	path, err := os.Executable()
	if err != nil {
		return nil, err
	}
	return os.Open(path)
}
