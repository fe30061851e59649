package access_test

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lamewatch/lamewatch/internal/access"
	"github.com/lamewatch/lamewatch/internal/credential"
	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
	"github.com/lamewatch/lamewatch/registry"
)

func expectLogin(t *testing.T, accounts *access.Accounts, from, name, password string, want error) {
	t.Helper()
	identity, err := accounts.Login(t.Context(), netip.MustParseAddr(from), name, password)
	if !errors.Is(err, want) || (err == nil) != (identity != registry.Identity{}) {
		t.Errorf("%s as %q with %q: got %+v, %v, want %v", from, name, password, identity, err, want)
	}
}

func TestLogin(t *testing.T) {
	var log bytes.Buffer
	long := strings.Repeat("x", 72)
	accounts := access.New([]access.Account{
		{Name: "zoë", Password: transporttest.Hash(t, "caf\u00e9")},
		{Name: "long", Password: transporttest.Hash(t, long)},
		{Name: "robot"},
	}, slog.New(slog.NewTextHandler(&log, nil)))
	expectLogin(t, accounts, "192.0.2.1", "zoë", "cafe\u0301", nil)
	expectLogin(t, accounts, "192.0.2.1", "long", long, nil)
	expectLogin(t, accounts, "192.0.2.1", "long", long+"y", access.ErrDenied)
	expectLogin(t, accounts, "192.0.2.1", "robot", "", access.ErrDenied)
	expectLogin(t, accounts, "192.0.2.1", "robot", "caf\u00e9", access.ErrDenied) // the decoy's password
	expectLogin(t, accounts, "192.0.2.1", "hunter2", "caf\u00e9", access.ErrDenied)
	if text := log.String(); strings.Count(text, "log-in failed") != 4 || strings.Contains(text, "hunter2") {
		t.Errorf("the log is:\n%s", text)
	}
}

func TestAGuessingClientIsThrottled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		accounts := transporttest.Secure(t).Accounts
		for i := range 5 {
			expectLogin(t, accounts, fmt.Sprint("2001:db8::", i), "bob", "kEw1", nil) // which forgives nothing
			expectLogin(t, accounts, fmt.Sprint("2001:db8::", i), fmt.Sprint("user", i), "guess", access.ErrDenied)
		}
		expectLogin(t, accounts, "2001:db8::9", "bob", "kEw1", access.ErrThrottled)
		expectLogin(t, accounts, "2001:db8:1::9", "bob", "kEw1", nil)
		time.Sleep(61 * time.Second)
		expectLogin(t, accounts, "2001:db8::9", "bob", "guess", access.ErrDenied)
		expectLogin(t, accounts, "2001:db8::9", "bob", "guess", access.ErrThrottled)
	})
}

func TestAGuessedAccountIsThrottledButNotForItsOwner(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		accounts := transporttest.Secure(t).Accounts
		expectLogin(t, accounts, "198.51.100.1", "bob", "kEw1", nil)
		for _, name := range []string{"bob", "nobody"} { // alike, or the throttle would tell which exists
			for i := range 20 {
				expectLogin(t, accounts, fmt.Sprint("192.0.2.", i), name, "guess", access.ErrDenied)
			}
			expectLogin(t, accounts, "192.0.2.99", name, "kEw1", access.ErrThrottled)
		}
		expectLogin(t, accounts, "198.51.100.1", "bob", "kEw1", nil)
	})
}

func TestGuessesAtOnceAreThrottledToo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		accounts := transporttest.Secure(t).Accounts
		var checked atomic.Int32
		var guessers sync.WaitGroup
		for range 100 {
			guessers.Go(func() {
				if _, err := accounts.Login(t.Context(), netip.IPv6Loopback(), "bob", "guess"); errors.Is(err, access.ErrDenied) {
					checked.Add(1)
				}
			})
		}
		guessers.Wait()
		if checked.Load() < 5 || checked.Load() > 6 {
			t.Errorf("%d guesses were checked", checked.Load())
		}
	})
}

func TestACertificateCountsWhileItIsValid(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		secured := transporttest.Secure(t)
		if identity, ok := secured.Accounts.Holder(secured.Robot.Leaf); !ok || identity.Level != registry.Privileged {
			t.Errorf("got %+v", identity)
		}
		time.Sleep(2 * time.Hour)
		if identity, ok := secured.Accounts.Holder(secured.Robot.Leaf); ok {
			t.Errorf("an expired certificate gives %+v", identity)
		}
	})
}

func TestAKeyPairSavedOnWindowsIsRead(t *testing.T) {
	certificate := transporttest.NewCertificate(t, "test")
	for _, file := range []string{certificate.File, certificate.KeyFile} {
		text, _ := os.ReadFile(file)
		if err := os.WriteFile(file, []byte("\ufeff"+strings.ReplaceAll(string(text), "\n", "\r\n")), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if pair, err := access.LoadKeyPair(certificate.File, certificate.KeyFile); err != nil || !pair.Leaf.Equal(certificate.Leaf) {
		t.Errorf("got %v", err)
	}
}

func TestHashPasswordRefuses(t *testing.T) {
	for password, want := range map[string]string{"": "empty", "a\tb": "control", "\xff": "UTF-8", strings.Repeat("é", 37): "72 bytes"} {
		if _, err := credential.HashPassword(password); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v", password, err)
		}
	}
}
