package transporttest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/lamewatch/lamewatch/internal/access"
	"github.com/lamewatch/lamewatch/internal/credential"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/registry"
)

// Certificate is self-signed, and valid for an hour either side of now.
type Certificate struct {
	tls.Certificate
	File, KeyFile string
}

// NewCertificate makes a certificate for the names.
func NewCertificate(t testing.TB, names ...string) Certificate {
	t.Helper()
	return Sign(t, &x509.Certificate{DNSNames: names})
}

// Sign makes a certificate from a template.
func Sign(t testing.TB, template *x509.Certificate) Certificate {
	t.Helper()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(err)
	template.NotBefore, template.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(time.Hour)
	signed, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	check(err)
	secret, err := x509.MarshalPKCS8PrivateKey(key)
	check(err)

	folder := t.TempDir()
	c := Certificate{File: filepath.Join(folder, "certificate.pem"), KeyFile: filepath.Join(folder, "key.pem")}
	check(os.WriteFile(c.File, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed}), 0o600))
	check(os.WriteFile(c.KeyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: secret}), 0o600))
	c.Certificate, err = tls.LoadX509KeyPair(c.File, c.KeyFile)
	check(err)
	return c
}

// Trust returns a client's configuration that trusts only this certificate, and
// presents its own if it is given one.
func (c Certificate) Trust(own ...tls.Certificate) *tls.Config {
	config := &tls.Config{RootCAs: x509.NewCertPool(), Certificates: own}
	config.RootCAs.AddCert(c.Leaf)
	return config
}

// Hash is quick to check, unlike a real password's.
func Hash(t testing.TB, password string) credential.PasswordHash {
	t.Helper()
	hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost)
	if err != nil {
		t.Fatal(err)
	}
	return credential.PasswordHash(hash)
}

// Secured is the configuration of a server with TLS and two accounts: "bob", who is
// authenticated by the password "kEw1", and "robot", privileged by a certificate.
type Secured struct {
	Config        iris.ServerConfig
	Accounts      *access.Accounts
	Server, Robot Certificate
}

// Secure returns a server's configuration for the authority "test", with [Echo].
func Secure(t testing.TB) Secured {
	t.Helper()
	s := Secured{Server: NewCertificate(t, "test"), Robot: NewCertificate(t, "robot")}
	s.Accounts = access.New([]access.Account{
		{Name: "bob", Level: registry.Authenticated, Password: Hash(t, "kEw1")},
		{Name: "robot", Level: registry.Privileged, Certificates: []credential.Fingerprint{credential.FingerprintOf(s.Robot.Leaf)}},
	}, slog.New(slog.DiscardHandler))
	config, err := access.ServerTLS(s.Server.File, s.Server.KeyFile)
	if err != nil {
		t.Fatal(err)
	}
	s.Config = iris.ServerConfig{Handler: Echo{}, TLS: config, Accounts: s.Accounts}
	return s
}
