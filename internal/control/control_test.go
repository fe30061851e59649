package control_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/control"
)

func serve(t *testing.T, database string, handle control.Handler[string]) {
	t.Helper()
	listener, err := control.Listen(database)
	if err != nil {
		t.Fatal(err)
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		control.Serve(t.Context(), listener, handle)
	}()
	t.Cleanup(func() {
		<-done
		if err := listener.Close(); err != nil {
			t.Error(err)
		}
		if _, err := control.Dial(database); !errors.Is(err, control.ErrNoAgent) {
			t.Errorf("dial after close: %v", err)
		}
	})
}

func call(ctx context.Context, database string, upload func(io.Writer) error) (string, error) {
	conn, err := control.Dial(database)
	if err != nil {
		return "", err
	}
	var out bytes.Buffer
	err = control.Call(ctx, conn, "request:", upload, &out)
	return out.String(), err
}

func echo(_ context.Context, request string, in io.Reader, out io.Writer) *control.RemoteError {
	if _, err := io.Copy(out, io.MultiReader(strings.NewReader(request), in)); err != nil {
		return &control.RemoteError{Message: err.Error()}
	}
	return nil
}

func TestStreamsAtAnyPath(t *testing.T) {
	deep := filepath.Join(t.TempDir(), strings.Repeat("folder/", 40))
	if err := os.MkdirAll(deep, 0o700); err != nil {
		t.Fatal(err)
	}
	input := strings.Repeat("0123456789", 300_000)
	for _, database := range []string{filepath.Join(t.TempDir(), "a.db"), filepath.Join(deep, "a.db"), filepath.Join(deep, strings.Repeat("n", 254))} {
		serve(t, database, echo)
		got, err := call(t.Context(), database, func(w io.Writer) error { _, err := io.WriteString(w, input); return err })
		if err != nil || got != "request:"+input {
			t.Errorf("a path of %d bytes: got %d bytes, %v", len(database), len(got), err)
		}
	}
}

func TestSocketIsOwnerOnlyAndFoundThroughLinks(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.WriteFile("real.db", nil, 0o600), os.Symlink("real.db", "link.db")); err != nil {
		t.Fatal(err)
	}
	serve(t, "real.db", echo)
	if info, err := os.Stat("real.db.sock"); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the socket is %v, %v", info, err)
	}
	if _, err := call(t.Context(), "link.db", nil); err != nil {
		t.Error(err)
	}
}

func TestStaleSocketIsReplacedButOtherFilesAreNot(t *testing.T) {
	t.Chdir(t.TempDir())
	stale, err := net.ListenUnix("unix", &net.UnixAddr{Name: "a.db.sock", Net: "unix"})
	if err != nil {
		t.Fatal(err)
	}
	stale.SetUnlinkOnClose(false)
	stale.Close()
	if _, err := control.Dial("a.db"); !errors.Is(err, control.ErrNoAgent) {
		t.Errorf("dial a stale socket: %v", err)
	}
	serve(t, "a.db", echo)
	if _, err := call(t.Context(), "a.db", nil); err != nil {
		t.Error(err)
	}

	if err := os.WriteFile("b.db.sock", []byte("precious"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := control.Listen("b.db"); err == nil {
		t.Error("replaced a regular file")
	}
}

func TestFailedUploadIsNeverTakenForComplete(t *testing.T) {
	database := filepath.Join(t.TempDir(), "a.db")
	read := make(chan error, 1)
	serve(t, database, func(_ context.Context, _ string, in io.Reader, _ io.Writer) *control.RemoteError {
		_, err := io.ReadAll(in)
		read <- err
		return nil
	})
	broken := errors.New("line 7 is broken")
	if _, err := call(t.Context(), database, func(w io.Writer) error { _, _ = w.Write([]byte("half")); return broken }); !errors.Is(err, broken) {
		t.Errorf("the command got %v", err)
	}
	if <-read == nil {
		t.Error("the agent saw a clean end of input")
	}
}

func TestEarlyFailureReachesACommandThatIsStillUploading(t *testing.T) {
	database := filepath.Join(t.TempDir(), "a.db")
	serve(t, database, func(context.Context, string, io.Reader, io.Writer) *control.RemoteError {
		return &control.RemoteError{Message: "refused", BadInput: true}
	})
	_, err := call(t.Context(), database, func(w io.Writer) error { _, err := w.Write(make([]byte, 20<<20)); return err })
	if failure, ok := errors.AsType[*control.RemoteError](err); !ok || *failure != (control.RemoteError{Message: "refused", BadInput: true}) {
		t.Errorf("got %v", err)
	}
}

func TestInterruptedCommandEndsTheWork(t *testing.T) {
	database := filepath.Join(t.TempDir(), "a.db")
	ctx, interrupt := context.WithCancel(t.Context())
	ended := make(chan struct{})
	serve(t, database, func(ctx context.Context, _ string, _ io.Reader, _ io.Writer) *control.RemoteError {
		interrupt()
		<-ctx.Done()
		close(ended)
		return nil
	})
	if _, err := call(ctx, database, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	<-ended
}
