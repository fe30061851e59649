package access

import (
	"cmp"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/lamewatch/lamewatch/internal/textfile"
)

// Fingerprint is the SHA-256 hash of a certificate. Accounts list these, so a
// client's certificate may be signed by anyone, itself included.
type Fingerprint [sha256.Size]byte

// FingerprintOf returns a certificate's fingerprint.
func FingerprintOf(certificate *x509.Certificate) Fingerprint { return sha256.Sum256(certificate.Raw) }

// UnmarshalText reads hexadecimal, with or without colons, or the whole line that
// `openssl x509 -fingerprint -sha256` prints.
func (f *Fingerprint) UnmarshalText(text []byte) error {
	digits := string(text)[strings.LastIndex(string(text), "=")+1:]
	sum, err := hex.DecodeString(strings.ReplaceAll(digits, ":", ""))
	if err != nil || len(sum) != len(f) {
		return fmt.Errorf("%q is not a SHA-256 fingerprint: `openssl x509 -noout -fingerprint -sha256 -in FILE` prints one", text)
	}
	*f = Fingerprint(sum)
	return nil
}

// LoadKeyPair reads a certificate chain and its key from PEM files, whatever
// encoding an editor saved them in.
func LoadKeyPair(certificateFile, keyFile string) (pair tls.Certificate, err error) {
	chain, chainErr := textfile.ReadFile(certificateFile)
	key, keyErr := textfile.ReadFile(keyFile)
	if err = cmp.Or(chainErr, keyErr); err == nil {
		pair, err = tls.X509KeyPair(chain, key)
	}
	if err != nil {
		return pair, fmt.Errorf("load the certificate %s with the key %s: %w", certificateFile, keyFile, err)
	}
	return pair, nil
}

// ServerTLS returns the configuration of a server that lets clients identify
// themselves by certificate.
func ServerTLS(certificateFile, keyFile string) (*tls.Config, error) {
	certificate, err := LoadKeyPair(certificateFile, keyFile)
	if err != nil {
		return nil, err
	}
	return &tls.Config{
		Certificates: []tls.Certificate{certificate},
		ClientAuth:   tls.RequestClientCert, // Accounts.Holder judges it
		MinVersion:   tls.VersionTLS12,
	}, nil
}
