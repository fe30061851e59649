package fleet

import (
	"bytes"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	"github.com/lamewatch/lamewatch/internal/textfile"
)

// credentialsFile holds a user's JWT and its seed, or an NKey seed alone. The
// library's own readers take only UTF-8 without a byte-order mark.
type credentialsFile string

func (f credentialsFile) login() (nats.Option, error) {
	text, user, err := f.read()
	if err != nil {
		return nil, err
	}
	if bytes.Contains(text, []byte("BEGIN NATS USER JWT")) {
		return nats.UserJWT(f.token, f.sign), nil
	}
	// The library keeps the public key, so no other seed could sign for it.
	public, err := user.PublicKey()
	return nats.Nkey(public, user.Sign), err
}

func (f credentialsFile) read() (text []byte, user nkeys.KeyPair, err error) {
	text, err = textfile.ReadFile(string(f))
	if err == nil {
		user, err = nkeys.ParseDecoratedUserNKey(text)
	}
	return text, user, err
}

func (f credentialsFile) token() (string, error) {
	text, _, err := f.read()
	if err != nil {
		return "", err
	}
	return nkeys.ParseDecoratedJWT(text)
}

func (f credentialsFile) sign(nonce []byte) ([]byte, error) {
	_, user, err := f.read()
	if err != nil {
		return nil, err
	}
	return user.Sign(nonce)
}
