package access

import (
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"fmt"
	"strings"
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

// ServerTLS reads a certificate chain and its key from PEM files, for a server
// that lets clients identify themselves by certificate.
func ServerTLS(certificateFile, keyFile string) (*tls.Config, error) {
	certificate, err := tls.LoadX509KeyPair(certificateFile, keyFile)
	if err != nil {
		return nil, fmt.Errorf("load the certificate %s with the key %s: %w", certificateFile, keyFile, err)
	}
	return &tls.Config{
		Certificates: []tls.Certificate{certificate},
		ClientAuth:   tls.RequestClientCert, // Accounts.Holder judges it
		MinVersion:   tls.VersionTLS12,
	}, nil
}
