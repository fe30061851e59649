package input

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// ParseDS reads the fields of RFC 4034 section 5.3.
func ParseDS(data []string) (registry.DS, error) {
	if len(data) < 4 {
		return registry.DS{}, errors.New("a DS record needs a key tag, an algorithm, a digest type and a digest")
	}
	keyTag, err := strconv.ParseUint(data[0], 10, 16)
	if err != nil {
		return registry.DS{}, fmt.Errorf("%.40q is not a key tag", data[0])
	}
	algorithm, ok := numberOrName(data[1], dns.StringToAlgorithm)
	if !ok {
		return registry.DS{}, fmt.Errorf("%.40q is not a DNSSEC algorithm", data[1])
	}
	digestType, ok := numberOrName(strings.ReplaceAll(data[2], "SHA-", "SHA"), dns.StringToHash)
	if !ok {
		return registry.DS{}, fmt.Errorf("%.40q is not a digest type", data[2])
	}
	digest := strings.ToLower(strings.Join(data[3:], ""))
	if len(digest)%2 != 0 || strings.TrimLeft(digest, "0123456789abcdef") != "" {
		return registry.DS{}, errors.New("the DS record's digest is not whole octets in hexadecimal")
	}
	return registry.DS{KeyTag: uint16(keyTag), Algorithm: algorithm, DigestType: digestType, Digest: digest}, nil
}

func numberOrName(field string, names map[string]uint8) (uint8, bool) {
	if number, err := strconv.ParseUint(field, 10, 8); err == nil {
		return uint8(number), true
	}
	number, ok := names[strings.ToUpper(field)]
	return number, ok
}

// In hexadecimal digits, by digest type.
var digestLengths = map[uint8]int{dns.SHA1: 40, dns.SHA256: 64, dns.GOST94: 64, dns.SHA384: 96}

// HasWholeDigest reports whether the digest is as long as its type requires, if the type is known.
func HasWholeDigest(ds registry.DS) bool { return len(ds.Digest) >= digestLengths[ds.DigestType] }
