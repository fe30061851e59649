// Package control lets a command work through the agent that holds its database,
// over an owner-only Unix socket beside the database. A call is a request, a
// stream of bytes each way, and a result.
package control

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"syscall"
)

// ErrNoAgent means that no agent listens beside the database.
var ErrNoAgent = errors.New("no agent is serving this database")

const (
	longestAddress  = 103 // sun_path on the BSDs, less its closing zero
	longestFileName = 255
)

// socketPath is the same for every way of spelling the database's path.
func socketPath(database string) (string, error) {
	database, err := filepath.Abs(database)
	if err != nil {
		return "", err
	}
	if resolved, err := filepath.EvalSymlinks(database); err == nil {
		database = resolved
	}
	folder, name := filepath.Split(database)
	if len(name+".sock") > longestFileName {
		name = fmt.Sprintf("%x", sha256.Sum256([]byte(name)))
	}
	return folder + name + ".sock", nil
}

// Listener is an agent's end of the socket.
type Listener struct {
	socket *net.UnixListener
	path   string
	build  buildID
}

// Listen makes the socket. The caller must hold the database's lock, which proves
// that a socket already there was left by an agent that died.
func Listen(database string) (*Listener, error) {
	path, err := socketPath(database)
	if err != nil {
		return nil, err
	}
	build, err := thisBuild() // now, before an upgrade can replace the file
	if err != nil {
		return nil, err
	}
	socket, err := listenPrivately(path)
	if err != nil {
		return nil, fmt.Errorf("make the control socket %s: %w", path, err)
	}
	return &Listener{socket, path, build}, nil
}

// listenPrivately binds in a folder that only its owner can enter, so that nobody
// can connect before the socket has its mode, and then moves it into place.
func listenPrivately(path string) (socket *net.UnixListener, err error) {
	if info, err := os.Lstat(path); err == nil && info.Mode().Type() != fs.ModeSocket {
		return nil, errors.New("another file has that name")
	}
	private, err := os.MkdirTemp(filepath.Dir(path), ".socket")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(private)
	err = withShortPath(private, "s", func(address string) error {
		socket, err = net.ListenUnix("unix", &net.UnixAddr{Name: address, Net: "unix"})
		return err
	})
	if err != nil {
		return nil, err
	}
	socket.SetUnlinkOnClose(false)
	bound := filepath.Join(private, "s")
	err = os.Chmod(bound, 0o600)
	if err == nil {
		err = os.Rename(bound, path)
	}
	if err != nil {
		return nil, errors.Join(err, socket.Close())
	}
	return socket, nil
}

// Close removes the socket. Call it before giving up the database's lock.
func (l *Listener) Close() error {
	_ = l.socket.Close() // Serve may have closed it already
	if err := os.Remove(l.path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Dial connects to the agent that serves a database, or returns [ErrNoAgent].
func Dial(database string) (conn net.Conn, err error) {
	path, err := socketPath(database)
	if err != nil {
		return nil, err
	}
	if info, err := os.Lstat(path); err != nil || info.Mode().Type() != fs.ModeSocket {
		return nil, ErrNoAgent
	}
	err = withShortPath(path, "", func(address string) error {
		conn, err = net.Dial("unix", address)
		return err
	})
	switch {
	case errors.Is(err, syscall.ECONNREFUSED), errors.Is(err, fs.ErrNotExist):
		return nil, ErrNoAgent
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("%s admits only the user who runs the agent: %w", path, fs.ErrPermission)
	case err != nil:
		return nil, fmt.Errorf("reach the agent at %s: %w", path, err)
	}
	return conn, nil
}

// withShortPath calls use with a path to target/name that fits a socket address:
// through a temporary symbolic link to target, if need be.
func withShortPath(target, name string, use func(address string) error) error {
	if direct := filepath.Join(target, name); len(direct) <= longestAddress {
		return use(direct)
	}
	temp := os.TempDir()
	if len(temp) > longestAddress-32 {
		temp = "/tmp"
	}
	folder, err := os.MkdirTemp(temp, "lamewatch")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	link := filepath.Join(folder, "l")
	if err := os.Symlink(target, link); err != nil {
		return err
	}
	return use(filepath.Join(link, name))
}
