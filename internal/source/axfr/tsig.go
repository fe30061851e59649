package axfr

import (
	"crypto/hmac"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	fudge       = 300 // seconds; RFC 8945 section 10
	maxUnsigned = 99  // messages in a row; RFC 8945 section 5.3.1
)

// signer signs one request and verifies the messages that answer it. It is a
// [dns.TsigProvider], since the library's own cannot take unsigned messages
// between signed ones, as older primaries send them.
type signer struct {
	key      *Key
	priorMAC string // in hexadecimal
	answered bool   // a signed message has come

	unsigned      []byte // the messages since the last signed one
	unsignedCount int    // how many they are
}

func (s *signer) sign(request *dns.Msg) (wire []byte, err error) {
	request.SetTsig(s.key.name.FQDN(), s.key.algorithm.name, fudge, time.Now().Unix())
	wire, s.priorMAC, err = dns.TsigGenerateWithProvider(request, s, "", false)
	return wire, err
}

var errUnsigned = errors.New("the primary's answer is not signed with the TSIG key")

// check verifies the next message, or keeps it for the next signature to cover.
func (s *signer) check(reply *dns.Msg, wire []byte) error {
	tsig := reply.IsTsig()
	if tsig == nil {
		s.unsignedCount++
		if !s.answered || s.unsignedCount > maxUnsigned {
			return errUnsigned
		}
		s.unsigned = append(s.unsigned, wire...)
		return nil
	}
	if name, _ := registry.ParseName(tsig.Hdr.Name); name != s.key.name || !strings.EqualFold(tsig.Algorithm, s.key.algorithm.name) {
		return errors.New("the primary's answer is signed with another key") // RFC 8945 section 5.4
	}
	if err := dns.TsigVerifyWithProvider(wire, s, s.priorMAC, s.answered); err != nil {
		return fmt.Errorf("the TSIG signature of the primary's answer is not valid: %w", err)
	}
	s.priorMAC, s.answered, s.unsigned, s.unsignedCount = tsig.MAC, true, s.unsigned[:0], 0
	return nil
}

// Generate implements [dns.TsigProvider].
func (s *signer) Generate(signed []byte, _ *dns.TSIG) ([]byte, error) { return s.key.mac(signed), nil }

// Verify implements [dns.TsigProvider]. What is signed begins with the prior MAC and
// its length, and the unsigned messages belong straight after those.
func (s *signer) Verify(signed []byte, tsig *dns.TSIG) error {
	at := 2 + len(s.priorMAC)/2
	mac, err := hex.DecodeString(tsig.MAC)
	if err != nil || !hmac.Equal(mac, s.key.mac(signed[:at], s.unsigned, signed[at:])) {
		return dns.ErrSig
	}
	return nil
}

// tsigError returns what a refusal's TSIG record, if any, says is wrong (RFC 8945 section 5.2).
func tsigError(tsig *dns.TSIG) error {
	if tsig == nil {
		return nil
	}
	switch tsig.Error {
	case dns.RcodeBadKey:
		return errors.New("the primary has no TSIG key of this name and algorithm for the zone (BADKEY)")
	case dns.RcodeBadSig:
		return errors.New("the primary rejects the TSIG key's secret (BADSIG)")
	case dns.RcodeBadTime:
		err := errors.New("the primary's clock and this machine's differ too much for TSIG (BADTIME)")
		if seconds, unreadable := strconv.ParseInt(tsig.OtherData, 16, 48); unreadable == nil { // section 5.4.3
			return fmt.Errorf("%w: the primary's says %s", err, time.Unix(seconds, 0).UTC().Format(time.RFC3339))
		}
		return err
	}
	return nil
}
