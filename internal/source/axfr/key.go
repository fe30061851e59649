package axfr

import (
	"cmp"
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"errors"
	"hash"
	"regexp"
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// Key is a TSIG key (RFC 8945). No error of this package repeats any part of one,
// because a mistake may have put the secret anywhere.
type Key struct {
	name      registry.Name
	algorithm algorithm
	secret    []byte
}

// algorithm is a TSIG algorithm.
type algorithm struct {
	name string // on the wire
	hash func() hash.Hash
}

// RFC 8945 section 6.
var algorithms = map[string]algorithm{
	"hmac-md5":    {"hmac-md5.sig-alg.reg.int.", md5.New},
	"hmac-sha1":   {dns.HmacSHA1, sha1.New},
	"hmac-sha224": {dns.HmacSHA224, sha256.New224},
	"hmac-sha256": {dns.HmacSHA256, sha256.New},
	"hmac-sha384": {dns.HmacSHA384, sha512.New384},
	"hmac-sha512": {dns.HmacSHA512, sha512.New},
}

var (
	commentLine = regexp.MustCompile(`(?m)^\s*(#|//).*$`)
	// A setting in the configuration of BIND (secret "x";), Knot or NSD (secret: x).
	keySetting = regexp.MustCompile(`(?i)\b(key[ \t]+|id:|name:|algorithm[:\s]|secret[:\s])\s*["']?([^\s"';{]+)`)
)

// ParseKey reads [ALGORITHM:]NAME:SECRET as dig takes it, or one key as the
// configuration of BIND, Knot or NSD gives it.
func ParseKey(text string) (*Key, error) {
	text = strings.TrimSpace(commentLine.ReplaceAllString(text, ""))
	if !strings.ContainsAny(text, " \t\n") {
		switch parts := strings.Split(text, ":"); len(parts) {
		case 2:
			return newKey("", parts[0], parts[1])
		case 3:
			return newKey(parts[0], parts[1], parts[2])
		}
	}
	settings := map[string]string{}
	for _, match := range keySetting.FindAllStringSubmatch(text, -1) {
		name := strings.ToLower(strings.Trim(match[1], ": \t\n"))
		if name == "secret" && settings[name] != "" {
			return nil, errors.New("there is more than one key")
		}
		settings[name] = cmp.Or(settings[name], match[2])
	}
	if settings["secret"] == "" {
		return nil, errors.New("a key is written [ALGORITHM:]NAME:SECRET, or as in the configuration of BIND, Knot or NSD")
	}
	return newKey(settings["algorithm"], cmp.Or(settings["key"], settings["id"], settings["name"]), settings["secret"])
}

func newKey(algorithmName, name, secret string) (*Key, error) {
	algorithmName, _, _ = strings.Cut(strings.ToLower(cmp.Or(algorithmName, "sha256")), ".")
	algorithm, known := algorithms["hmac-"+strings.TrimPrefix(algorithmName, "hmac-")]
	if !known {
		return nil, errors.New("the key's algorithm is not one of hmac-md5, -sha1, -sha224, -sha256, -sha384 and -sha512")
	}
	keyName, err := registry.ParseName(name)
	if err != nil {
		return nil, errors.New("the key's name is not a domain name")
	}
	decoded, err := base64.StdEncoding.DecodeString(secret)
	if err != nil || secret == "" {
		return nil, errors.New("the key's secret is not in base64")
	}
	return &Key{name: keyName, algorithm: algorithm, secret: decoded}, nil
}

func (k *Key) mac(parts ...[]byte) []byte {
	mac := hmac.New(k.algorithm.hash, k.secret)
	for _, part := range parts {
		mac.Write(part)
	}
	return mac.Sum(nil)
}
