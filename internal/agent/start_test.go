package agent

import (
	"context"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/storage"
)

func TestTheAgentWaitsForACommandThatHasTheDatabase(t *testing.T) {
	settings, err := config.Parse("a.yml", fmt.Appendf(nil, "db: %q", t.TempDir()+"/a.db"), nil)
	if err != nil {
		t.Fatal(err)
	}
	log := slog.New(slog.DiscardHandler)
	synctest.Test(t, func(t *testing.T) {
		command, err := storage.Open(string(settings.DB), storage.Options{})
		if err != nil {
			t.Fatal(err)
		}
		stopped, stop := context.WithTimeout(t.Context(), 5*time.Second)
		defer stop()
		if err := Serve(stopped, settings, log, ServeOptions{}); err != nil {
			t.Errorf("stopped while it waits: %v", err)
		}

		time.AfterFunc(5*time.Second, func() { _ = command.Close() })
		a, err := openWhenFree(t.Context(), settings, log)
		if err != nil {
			t.Fatal(err)
		}
		_ = a.Close()
	})
}

func TestOnlyWhatWouldFailAgainIsBadInputToAService(t *testing.T) {
	for cause, want := range map[error]bool{
		syscall.ENOSPC: false, syscall.EDQUOT: false, syscall.EMFILE: false, syscall.EIO: false, syscall.EADDRNOTAVAIL: false,
		&net.DNSError{IsTimeout: true}: false, setup.ErrNoResolver: false,
		syscall.EACCES: true, syscall.EADDRINUSE: true, &net.DNSError{IsNotFound: true}: true,
	} {
		if err := markTemporary(BadInput(&fs.PathError{Op: "start", Err: cause})); IsBadInput(err) != want {
			t.Errorf("%v: bad input is %t", cause, !want)
		}
	}
}
