// Package credential holds what an account is known by: the hash of a password, or
// the fingerprint of a certificate.
package credential

import (
	"errors"
	"fmt"
	"regexp"
	"unicode/utf8"

	"golang.org/x/crypto/bcrypt"
	"golang.org/x/text/secure/precis"
)

const (
	hashCost         = 12
	maxPasswordBytes = 72 // bcrypt ignores the rest
)

// PasswordHash is a bcrypt hash, as [HashPassword] and `htpasswd -B` make them.
type PasswordHash string

var bcryptForm = regexp.MustCompile(`^\$2[aby]\$(0[4-9]|1[0-6])\$[./A-Za-z0-9]{53}$`)

// UnmarshalText checks the form of a hash. Its error does not repeat the text,
// which may be a password.
func (h *PasswordHash) UnmarshalText(text []byte) error {
	if !bcryptForm.Match(text) {
		return errors.New("it is not a bcrypt hash of cost 4 to 16: make one with `lamewatch hash-password`")
	}
	*h = PasswordHash(text)
	return nil
}

// HashPassword returns a freshly salted hash.
func HashPassword(password string) (PasswordHash, error) {
	prepared, err := normalize(password)
	if err != nil {
		return "", err
	}
	hash, err := bcrypt.GenerateFromPassword(prepared, hashCost)
	return PasswordHash(hash), err
}

// normalize makes a password the same however a keyboard composed it (RFC 8265,
// which replaces the SASLprep of RFC 4616).
func normalize(password string) ([]byte, error) {
	prepared, err := precis.OpaqueString.Bytes([]byte(password))
	switch {
	case password == "":
		return nil, errors.New("the password is empty")
	case err != nil || !utf8.ValidString(password):
		return nil, errors.New("the password holds a control character or is not UTF-8")
	case len(prepared) > maxPasswordBytes:
		return nil, fmt.Errorf("the password is longer than %d bytes", maxPasswordBytes)
	}
	return prepared, nil
}

// Matches computes the hash even for an invalid password, because the throttle relies on
// every failure being slow.
func (h PasswordHash) Matches(password string) bool {
	prepared, err := normalize(password)
	return bcrypt.CompareHashAndPassword([]byte(h), prepared) == nil && err == nil
}

// Cost is zero for no hash.
func (h PasswordHash) Cost() int {
	cost, _ := bcrypt.Cost([]byte(h))
	return cost
}
