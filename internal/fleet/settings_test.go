package fleet

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"
	"golang.org/x/text/encoding/unicode"

	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
)

func writeFile(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// fromWindows returns a copy of a file, in UTF-16 with a byte-order mark and CRLF.
func fromWindows(t *testing.T, path string) string {
	text := strings.ReplaceAll(string(sure(os.ReadFile(path))), "\n", "\r\n")
	return writeFile(t, sure(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes([]byte(text))))
}

func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// accepts expects settings to be good for JetStream.
func (b *testbed) accepts(settings NATS) {
	b.Helper()
	c, err := Connect(settings, b.logger("agent"))
	b.must(err)
	defer c.Close()
	b.must(c.workers.Load().err)
}

// refuses expects settings to fail at once, even for those who would wait for a server.
func (b *testbed) refuses(settings NATS, cause string) {
	b.Helper()
	settings.Wait = true
	c, err := Connect(settings, b.logger("agent"))
	if err == nil {
		c.Close()
	}
	if !errors.Is(err, ErrSettings) || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "s3cret") {
		b.Errorf("got %v, want %q and no secret", err, cause)
	}
}

func loggedIn(settings NATS, userinfo string) NATS {
	settings.URLs = []string{strings.Replace(settings.URLs[0], "://", "://"+userinfo+"@", 1)}
	return settings
}

func TestPassword(t *testing.T) {
	b := newTestbed(t, steady, func(o *server.Options) { o.Username, o.Password = "agent", "s3cret" })
	_, settings := b.wire()
	b.accepts(loggedIn(settings, "agent:s3cret"))
	b.refuses(loggedIn(settings, "agent:not-s3cret"), "Authorization Violation")
	b.refuses(settings, "Authorization Violation")
}

func TestNKey(t *testing.T) {
	user, stranger := sure(nkeys.CreateUser()), sure(nkeys.CreateUser())
	b := newTestbed(t, steady, func(o *server.Options) { o.Nkeys = []*server.NkeyUser{{Nkey: sure(user.PublicKey())}} })
	_, settings := b.wire()
	settings.Credentials = writeFile(t, append(sure(user.Seed()), "\r\n"...))
	b.accepts(settings)
	settings.Credentials = fromWindows(t, settings.Credentials)
	b.accepts(settings)
	settings.Credentials = writeFile(t, sure(stranger.Seed()))
	b.refuses(settings, "Authorization Violation")
	settings.Credentials = writeFile(t, []byte("s3cret"))
	b.refuses(settings, settings.Credentials)
	settings.Credentials += ".missing"
	b.refuses(settings, "no such file")
}

func TestAReplacedSeedDoesNotBreakAReconnection(t *testing.T) {
	user := sure(nkeys.CreateUser())
	b := newTestbed(t, steady, func(o *server.Options) { o.Nkeys = []*server.NkeyUser{{Nkey: sure(user.PublicKey())}} })
	_, settings := b.wire()
	settings.Credentials = writeFile(t, sure(user.Seed()))
	c := sure(connect(settings, "agent", b.logger("agent")))
	defer c.close()
	b.must(os.WriteFile(settings.Credentials, sure(sure(nkeys.CreateUser()).Seed()), 0o600))
	b.must(c.nats().ForceReconnect())
	b.await("it is connected again", c.nats().IsConnected)
}

func TestCredentialsFile(t *testing.T) {
	operator, system, account, user := sure(nkeys.CreateOperator()), sure(nkeys.CreateAccount()), sure(nkeys.CreateAccount()), sure(nkeys.CreateUser())
	resolver := new(server.MemAccResolver)
	for _, key := range []nkeys.KeyPair{system, account} {
		claims := jwt.NewAccountClaims(sure(key.PublicKey()))
		if key == account {
			claims.Limits.DiskStorage = jwt.NoLimit
		}
		_ = resolver.Store(claims.Subject, sure(claims.Encode(operator)))
	}
	b := newTestbed(t, steady, func(o *server.Options) {
		o.TrustedKeys, o.AccountResolver, o.SystemAccount = []string{sure(operator.PublicKey())}, resolver, sure(system.PublicKey())
	})
	_, settings := b.wire()
	token := sure(jwt.NewUserClaims(sure(user.PublicKey())).Encode(account))
	settings.Credentials = writeFile(t, sure(jwt.FormatUserConfig(token, sure(user.Seed()))))
	b.accepts(settings)
	settings.Credentials = fromWindows(t, settings.Credentials)
	b.accepts(settings)
}

func TestTLS(t *testing.T) {
	own := transporttest.Sign(t, &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}})
	client, stranger := transporttest.NewCertificate(t, "agent"), transporttest.NewCertificate(t, "stranger")
	b := newTestbed(t, steady, func(o *server.Options) {
		o.TLSVerify, o.TLSTimeout = true, patience.Seconds()
		o.TLSConfig = &tls.Config{Certificates: []tls.Certificate{own.Certificate}, ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: client.Trust().RootCAs}
	})
	_, settings := b.wire()
	settings.CA, settings.Certificate, settings.Key = own.File, client.File, client.KeyFile
	b.accepts(settings)
	settings.CA, settings.Certificate, settings.Key = fromWindows(t, own.File), fromWindows(t, client.File), fromWindows(t, client.KeyFile)
	b.accepts(settings)
	settings.CA = stranger.File
	b.refuses(settings, "unknown authority")
	settings.CA, settings.Key = own.File, stranger.KeyFile
	b.refuses(settings, "does not match")
	settings.Certificate, settings.Key = "", ""
	for range 20 { // the server's alert races with its hanging up
		b.refuses(settings, "tls")
	}
}

func TestAServerThatWillNotDo(t *testing.T) {
	for cause, adjust := range map[string]func(*server.Options){
		"start it with -js":          func(o *server.Options) { o.JetStream = false },
		"max_payload is 65536 bytes": func(o *server.Options) { o.MaxPayload = 65536 },
	} {
		t.Run(cause, func(t *testing.T) {
			b := newTestbed(t, steady, adjust)
			_, settings := b.wire()
			b.refuses(settings, cause)
		})
	}
}

func TestNoFallbackFromTLS(t *testing.T) {
	b := newTestbed(t, steady)
	_, settings := b.wire()
	settings.CA = transporttest.NewCertificate(t, "nats").File
	b.refuses(settings, "secure connection not available")
}

func TestWorkersWaitForAServerThatStartsLater(t *testing.T) {
	b := newTestbed(t, steady)
	b.nats.Stop()
	_, settings := b.wire()
	if _, err := Connect(loggedIn(settings, "agent:s3cret"), b.logger("agent")); err == nil || errors.Is(err, ErrSettings) || strings.Contains(err.Error(), "s3cret") {
		t.Errorf("without Wait, got %v", err)
	}
	b.worker("oslo")
	a := b.agent()
	b.must(b.nats.Start(b.store))
	a.awaitWorkers("oslo", workerCount{ready: 1})
}
