package credential

import (
	"crypto/sha256"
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
