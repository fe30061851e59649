package source_test

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/registry"
)

const (
	secret      = "c2VjcmV0IG9mIHRoZSB0ZXN0IHByaW1hcnkgLy8vLy8="
	otherSecret = "YW5vdGhlciBzZWNyZXQ="
)

var withKey = source.Options{TSIG: "xfer:" + secret}

// serveTCP hands each connection to handle, and returns the address of the zone behind it.
func serveTCP(t *testing.T, handle func(net.Conn)) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			handle(conn)
			conn.Close()
		}
	}()
	return "axfr://" + listener.Addr().String() + "/test"
}

// scriptedPrimary answers with one message for each line of its text, and signs those that it is told to.
type scriptedPrimary struct {
	text    func() string
	secret  string
	signs   func(message int) bool
	tampers bool // with the messages that it does not sign
	keyName string
	spoil   func(wire []byte) []byte // its fourth message

	prior    []byte // MAC
	unsigned []byte
}

func (p scriptedPrimary) answer(conn net.Conn) {
	stream := dns.Conn{Conn: conn}
	request, _ := stream.ReadMsg() // its signature is checked by the real primaries
	if tsig := request.IsTsig(); tsig != nil {
		p.prior, _ = hex.DecodeString(tsig.MAC)
	}
	for i, line := range slices.Collect(strings.Lines(p.text())) {
		rr, _ := dns.NewRR(line)
		reply := new(dns.Msg).SetReply(request)
		reply.Answer = []dns.RR{rr}
		wire, _ := reply.Pack()
		if p.signs != nil && p.signs(i) {
			reply.SetTsig(cmp.Or(p.keyName, "XFER."), dns.HmacSHA256, 300, time.Now().Unix())
			wire, _, _ = dns.TsigGenerateWithProvider(reply, &p, "", i > 0)
		} else {
			p.unsigned = append(p.unsigned, wire...)
			if p.tampers {
				wire[len(wire)-2] ^= 1
			}
		}
		if p.spoil != nil && i == 3 {
			wire = p.spoil(wire)
		}
		_, _ = stream.Write(wire)
	}
}

// Generate signs as RFC 8945 section 5.3.1 says: the prior MAC, the unsigned messages, this one.
func (p *scriptedPrimary) Generate(message []byte, _ *dns.TSIG) ([]byte, error) {
	key, err := base64.StdEncoding.DecodeString(p.secret)
	mac := hmac.New(sha256.New, key)
	mac.Write(slices.Concat([]byte{0, byte(len(p.prior))}, p.prior, p.unsigned, message))
	p.prior, p.unsigned = mac.Sum(nil), nil
	return p.prior, err
}

func (*scriptedPrimary) Verify([]byte, *dns.TSIG) error { return nil }

func always(text string) func() string { return func() string { return text } }

func TestTransferFromAnOddPrimary(t *testing.T) {
	whole := always(cleanZone + soa) // ten messages
	every := func(n int) func(int) bool { return func(message int) bool { return message%n == 0 } }
	for name, test := range map[string]struct {
		primary scriptedPrimary
		cause   string
	}{
		"signs every message":    {scriptedPrimary{text: whole, secret: secret, signs: every(1)}, ""},
		"signs some":             {scriptedPrimary{text: whole, secret: secret, signs: every(3)}, ""},
		"signs none":             {scriptedPrimary{text: whole}, "not signed"},
		"does not sign the last": {scriptedPrimary{text: whole, secret: secret, signs: every(4)}, "not signed"},
		"has another secret":     {scriptedPrimary{text: whole, secret: otherSecret, signs: every(1)}, "signature"},
		"is changed on the way":  {scriptedPrimary{text: whole, secret: secret, signs: every(3), tampers: true}, "signature"},
		"names another key":      {scriptedPrimary{text: whole, secret: secret, signs: every(1), keyName: "other."}, "another key"},
		"stops early":            {scriptedPrimary{text: always(cleanZone), secret: secret, signs: every(1)}, "cut off"},
		"begins without the SOA": {scriptedPrimary{text: always(body + soa), secret: secret, signs: every(1)}, "lacks the SOA"},
		"ends with another SOA": {scriptedPrimary{text: always(cleanZone + strings.Replace(soa, " 7 ", " 8 ", 1)), secret: secret, signs: every(1)},
			"does not end with"},
	} {
		t.Run(name, func(t *testing.T) {
			options := withKey
			options.SkipBad = true
			if got := read(t, serveTCP(t, test.primary.answer), options); test.cause == "" {
				got.gives(t, "test", signed...)
			} else {
				got.isRefused(t, "the transfer failed", test.cause)
			}
		})
	}
}

func TestMessageThatLacksRecordsFailsTheTransfer(t *testing.T) {
	for name, spoil := range map[string]func([]byte) []byte{
		"truncated":          func(wire []byte) []byte { wire[2] |= 0x02; return wire },
		"fewer than counted": func(wire []byte) []byte { wire[7]++; return wire },
		"only a header":      func(wire []byte) []byte { return wire[:12] },
	} {
		t.Run(name, func(t *testing.T) {
			location := serveTCP(t, scriptedPrimary{text: always(cleanZone + soa), spoil: spoil}.answer)
			read(t, location, source.Options{SkipBad: true}).isRefused(t, "lacks some of its records")
		})
	}
}

func TestBadTimeGivesThePrimarysClock(t *testing.T) {
	location := serveTCP(t, func(conn net.Conn) {
		stream := dns.Conn{Conn: conn}
		request, _ := stream.ReadMsg()
		reply := new(dns.Msg).SetRcode(request, dns.RcodeNotAuth).SetTsig("xfer.", dns.HmacSHA256, 300, time.Now().Unix())
		tsig := reply.IsTsig()
		tsig.Error, tsig.OtherLen, tsig.OtherData = dns.RcodeBadTime, 6, "00003b9aca00"
		wire, _, _ := dns.TsigGenerate(reply, secret, request.IsTsig().MAC, false)
		_, _ = stream.Write(wire)
	})
	read(t, location, withKey).isRefused(t, "BADTIME", "2001-09-09T01:46:40Z")
}

func TestBadRecordInATransfer(t *testing.T) {
	location := serveTCP(t, scriptedPrimary{text: always(cleanZone + "a.other. NS a.example.\nb.test. NS\n" + soa)}.answer)
	read(t, location, source.Options{}).isRefused(t, location, "outside the zone", "a.other.")
	read(t, location, source.Options{SkipBad: true}).gives(t, "test", signed...)
}

func TestUnchangedFollowsTheSerial(t *testing.T) {
	var text atomic.Pointer[string]
	text.Store(new(cleanZone + soa))
	location := serveTCP(t, scriptedPrimary{text: func() string { return *text.Load() }}.answer)
	got := read(t, location, source.Options{})
	if !source.Unchanged(t.Context(), location, source.Options{}, got.Fingerprint) {
		t.Errorf("changed at once: %v", got.err)
	}
	text.Store(new(strings.Replace(soa, " 7 ", " 8 ", 1)))
	if source.Unchanged(t.Context(), location, source.Options{}, got.Fingerprint) {
		t.Error("unchanged with a new serial")
	}
}

func TestCancelEndsATransfer(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	location := serveTCP(t, func(net.Conn) {
		cancel()
		<-t.Context().Done()
	})
	_, err := source.Read(ctx, location, source.Options{}, func(registry.Record) error { return nil })
	if !errors.Is(err, context.Canceled) || errors.Is(err, source.ErrBadInput) {
		t.Errorf("got %v", err)
	}
}

func TestKeyFiles(t *testing.T) {
	location := serveTCP(t, scriptedPrimary{text: always(cleanZone + soa), secret: secret, signs: func(int) bool { return true }}.answer)
	for name, text := range map[string]string{
		"one line": "HMAC-SHA256:xfer.:" + secret + "\r\n",
		"BIND":     "// the key for transfers\nkey \"xfer\" {\n\talgorithm hmac-sha256;\n\tsecret \"" + secret + "\";\n};\n",
		"Knot":     "# hmac-sha256:xfer:" + secret + "\nkey:\n  - id: xfer\n    algorithm: hmac-sha256\n    secret: " + secret + "\n",
		"NSD":      "key:\n\tname: \"xfer\"\n\talgorithm: sha256\n\tsecret: \"" + secret + "\"\n",
	} {
		t.Run(name, func(t *testing.T) {
			read(t, location, source.Options{TSIGFile: write(t, t.TempDir(), "key", text)}).gives(t, "test", signed...)
		})
	}
}

func TestCheckOfATransfer(t *testing.T) {
	const good = "axfr://127.0.0.1/test"
	for _, location := range []string{good, "AXFR://[::1]:5353/Test./", "axfr://localhost/64/26.2.0.192.in-addr.arpa", "axfr://localhost/."} {
		if err := source.Check(location, withKey); err != nil {
			t.Error(err)
		}
	}
	twoKeys := write(t, t.TempDir(), "keys", strings.Repeat(`key a { secret "`+secret+`"; };`, 2))
	for _, test := range []struct {
		location string
		options  source.Options
		cause    string
	}{
		{"axfr://127.0.0.1", withKey, "not of the form"},
		{"axfr://::1/test", withKey, "brackets"},
		{"axfr://127.0.0.1:99999/test", withKey, "not a port"},
		{"axfr://xfer:" + secret + "@127.0.0.1/test", withKey, "--tsig"},
		{good, source.Options{Origin: "other"}, "--origin"},
		{good, source.Options{TSIG: secret}, "NAME:SECRET"},
		{good, source.Options{TSIG: secret + ":xfer:x"}, "algorithm"},
		{good, source.Options{TSIG: "xfer:" + secret + "!"}, "base64"},
		{good, source.Options{TSIGFile: twoKeys}, "more than one key"},
		{good, source.Options{TSIGFile: twoKeys + "-missing"}, "no such file"},
		{good, source.Options{TSIGFile: twoKeys, TSIG: "xfer:" + secret}, "not both"},
	} {
		err := source.Check(test.location, test.options)
		(readResult{err: err}).isRefused(t, test.cause)
		if strings.Contains(err.Error(), secret[:10]) {
			t.Errorf("the message gives the secret away: %v", err)
		}
	}
}
