package alerts_test

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"net/textproto"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
	"github.com/lamewatch/lamewatch/registry"
)

func clearRelay(t *testing.T) (*alerttest.Relay, alerts.SMTP) {
	relay := alerttest.NewRelay(t, alerttest.RelayOptions{})
	return relay, alerts.SMTP{Address: relay.Address, Security: alerts.NoTLS, From: "Ärende <lame@nic.test>", ReplyTo: "help@nic.test"}
}

func TestSecurityOfTheRelay(t *testing.T) {
	certificate := transporttest.Sign(t, &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}})
	secure, trust := &tls.Config{Certificates: []tls.Certificate{certificate.Certificate}}, certificate.Trust()
	for name, c := range map[string]struct {
		relay   alerttest.RelayOptions
		client  alerts.SMTP
		failure string
	}{
		"STARTTLS":           {alerttest.RelayOptions{TLS: secure, Password: "p"}, alerts.SMTP{TLS: trust, Username: "agent", Password: "p"}, ""},
		"implicit TLS":       {alerttest.RelayOptions{TLS: secure, ImplicitTLS: true, Password: "p"}, alerts.SMTP{Security: alerts.ImplicitTLS, TLS: trust, Username: "agent", Password: "p"}, ""},
		"no STARTTLS":        {alerttest.RelayOptions{}, alerts.SMTP{TLS: trust}, "does not support STARTTLS"},
		"untrusted":          {alerttest.RelayOptions{TLS: secure}, alerts.SMTP{}, "certificate"},
		"untrusted implicit": {alerttest.RelayOptions{TLS: secure, ImplicitTLS: true}, alerts.SMTP{Security: alerts.ImplicitTLS}, "certificate"},
		"wrong password":     {alerttest.RelayOptions{TLS: secure, Password: "p"}, alerts.SMTP{TLS: trust, Username: "agent", Password: "q"}, "535"},
		"no log-in":          {alerttest.RelayOptions{TLS: secure, Password: "p"}, alerts.SMTP{TLS: trust}, "authenticate"},
	} {
		relay := alerttest.NewRelay(t, c.relay)
		c.client.Address, c.client.From = relay.Address, "lame@nic.test"
		err := c.client.Send(t.Context(), alerts.Message{To: "a@b.test", Subject: "s", Body: "b"})
		if mails := relay.Mails(); c.failure == "" && (err != nil || len(mails) != 1 || !mails[0].Secure) {
			t.Errorf("%s: %v, %+v", name, err, mails)
		} else if c.failure != "" && (err == nil || !strings.Contains(err.Error(), c.failure) || errors.Is(err, alerts.ErrRefused) || mails != nil) {
			t.Errorf("%s: want %q, got %v, %+v", name, c.failure, err, mails)
		}
	}
}

func TestTextStaysTextInMail(t *testing.T) {
	relay, client := clearRelay(t)
	const body = "ä\n.\nMAIL FROM:<x@y.test>\n=41 <b>\n"
	for i, c := range [][2]string{
		{"one\r\nBcc: other@b.test\r\n\r\ntwo", "one Bcc: other@b.test two"},
		{"plain =?utf-8?q?not_encoded=0A?= ünï", "plain =?utf-8?q?not_encoded=0A?= ünï"},
		{"=?utf-8?q?x?=", "=?utf-8?q?x?="},
		{strings.Repeat("x", 2000), strings.Repeat("x", 250)},
	} {
		if err := client.Send(t.Context(), alerts.Message{ID: "id.1", To: "a@b.test", Subject: c[0], Body: body}); err != nil {
			t.Fatal(err)
		}
		m := relay.Mails()[i]
		if m.Subject != c[1] || m.Body != body || !slices.Equal(m.Recipients, []string{"a@b.test"}) || m.Header.Get("Bcc") != "" ||
			m.Header.Get("Message-ID") != "<id.1@nic.test>" || m.Header.Get("Auto-Submitted") != "auto-generated" || m.Header.Get("Date") == "" {
			t.Errorf("got %+v", m)
		}
	}
}

func TestOneRefusalIsToldFromAFailingRelay(t *testing.T) {
	relay, client := clearRelay(t)
	for code, refused := range map[int]bool{550: true, 450: true, 421: false, 530: false} {
		relay.Reply("a@b.test", code)
		if err := client.Send(t.Context(), alerts.Message{To: "a@b.test"}); err == nil || errors.Is(err, alerts.ErrRefused) != refused {
			t.Errorf("%d: %v", code, err)
		}
	}
	if err := client.Send(t.Context(), alerts.Message{To: "c@b.test>\r\nRCPT TO:<d@b.test"}); !errors.Is(err, alerts.ErrRefused) || relay.Mails() != nil {
		t.Errorf("a bad address: %v", err)
	}
}

func TestSMTPUTF8IsUsedOnlyForAnAddressThatNeedsIt(t *testing.T) {
	relay := alerttest.NewRelay(t, alerttest.RelayOptions{UTF8: true})
	client := alerts.SMTP{Address: relay.Address, Security: alerts.NoTLS, From: "Ärende <lame@bücher.test>", ReplyTo: "help@bücher.test"}
	for i, to := range []string{"a@b.test", "jörg@b.test"} {
		if err := client.Send(t.Context(), alerts.Message{ID: "id", To: to, Subject: "ä", Body: "ä"}); err != nil {
			t.Fatal(err)
		}
		m := relay.Mails()[i]
		if m.UTF8 != (i == 1) || m.Recipients[0] != to || m.Sender != "lame@xn--bcher-kva.test" ||
			m.Header.Get("Message-ID") != "<id@xn--bcher-kva.test>" || m.Header.Get("Reply-To") != "<help@xn--bcher-kva.test>" {
			t.Errorf("got %+v", m)
		}
	}

	relay, client = clearRelay(t)
	if err := client.Send(t.Context(), alerts.Message{To: "jörg@b.test"}); !errors.Is(err, alerts.ErrRefused) || relay.Mails() != nil {
		t.Errorf("a recipient that the relay cannot take: %v", err)
	}
	client.From = "ärende@nic.test"
	if err := client.Send(t.Context(), alerts.Message{To: "a@b.test"}); err == nil || errors.Is(err, alerts.ErrRefused) || relay.Mails() != nil {
		t.Errorf("a sender that the relay cannot take: %v", err)
	}
}

func TestAnOverlongAddressIsNotOfferedToTheRelay(t *testing.T) {
	relay, client := clearRelay(t)
	for _, length := range []int{250, 5000} {
		if err := client.Send(t.Context(), alerts.Message{To: strings.Repeat("a", length) + "@b.test"}); !errors.Is(err, alerts.ErrRefused) || relay.Mails() != nil {
			t.Errorf("%d: %.200v", length, err)
		}
	}
}

// scriptedRelay is a relay in memory, which a fake clock can wait for. It answers
// each command, and "." for the end of the text, as usual unless reply says otherwise.
func scriptedRelay(reply func(command string) string) alerts.SMTP {
	client := alerts.SMTP{Address: "relay.test:25", Security: alerts.NoTLS, From: "lame@nic.test"}
	return client.Dialling(func(context.Context, string, string) (net.Conn, error) {
		near, far := net.Pipe()
		go func() {
			relay := textproto.NewConn(far)
			defer relay.Close()
			usual := map[string]string{"": "220 hello", "DATA": "354 go on", "QUIT": "221 bye"}
			for command, err := "", error(nil); err == nil; {
				answer := cmp.Or(reply(command), usual[command], "250 ok")
				_ = relay.PrintfLine("%s", answer) // the next read fails too
				if answer == usual["DATA"] {
					command = "."
					_, err = relay.ReadDotBytes()
				} else {
					command, err = relay.ReadLine()
				}
			}
		}()
		return near, nil
	})
}

func TestARefusalOfDATAIsAboutOneMessage(t *testing.T) {
	client := scriptedRelay(func(command string) string { return map[string]string{"DATA": "554 no valid recipients"}[command] })
	if err := client.Send(t.Context(), alerts.Message{To: "a@b.test"}); !errors.Is(err, alerts.ErrRefused) {
		t.Errorf("got %v", err)
	}
}

func TestASlowRelayGetsAMessageOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var copies atomic.Int32
		client := scriptedRelay(func(command string) string {
			if command == "." {
				copies.Add(1)
				time.Sleep(9 * time.Minute)
			} else if strings.HasPrefix(command, "RCPT") {
				time.Sleep(4 * time.Minute)
			}
			return ""
		})
		s := newDispatcherTest(t, alerts.Receiver{Name: "noc", To: alerts.Mail{Server: client, To: "noc@nic.test"}})
		s.breakHost()
		if status := s.runFor(15 * time.Minute)[0]; status.Succeeded != 1 || status.Failed != 0 || copies.Load() != 1 {
			t.Errorf("%d copies, %+v", copies.Load(), status)
		}
		time.Sleep(time.Hour) // for the relay to end
	})
}

func TestARelayThatFallsSilentIsLeft(t *testing.T) {
	for silentAt, patience := range map[string]time.Duration{"": time.Minute, ".": 10 * time.Minute} {
		synctest.Test(t, func(t *testing.T) {
			client := scriptedRelay(func(command string) string {
				if command == silentAt {
					<-t.Context().Done()
				}
				return ""
			})
			started := time.Now()
			err := client.Send(t.Context(), alerts.Message{To: "a@b.test"})
			if waited := time.Since(started); err == nil || errors.Is(err, alerts.ErrRefused) || waited != patience {
				t.Errorf("silent at %q: %v after %v", silentAt, err, waited)
			}
		})
	}
}

func TestASilentRelayIsLeftWithTheContext(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	ctx, cancel := context.WithCancel(t.Context())
	hungUp := make(chan struct{})
	go func() {
		defer close(hungUp)
		conn, err := listener.Accept()
		cancel()
		if err == nil {
			_, _ = io.Copy(io.Discard, conn)
			_ = conn.Close()
		}
	}()
	started := time.Now()
	err = alerts.SMTP{Address: listener.Addr().String(), From: "a@b.test"}.Send(ctx, alerts.Message{To: "a@b.test"})
	<-hungUp
	if !errors.Is(err, context.Canceled) || time.Since(started) > 50*time.Second {
		t.Errorf("got %v after %v", err, time.Since(started))
	}
}

func TestEventsShareAMail(t *testing.T) {
	relay, client := clearRelay(t)
	s := newDispatcherTest(t, alerts.Receiver{Name: "noc", To: alerts.Mail{Server: client, To: "noc@nic.test"}})
	s.Import("a.test ns1.x", "b.test ns1.x", "c.test $x`y.example")
	s.Answers["$x`y.example"] = registry.CodeRefused
	s.breakHost()
	s.run(func(d *alerts.Dispatcher) {
		for deadline := time.Now().Add(time.Minute); d.Status()[0].Succeeded == 0 && time.Now().Before(deadline); {
			time.Sleep(10 * time.Millisecond)
		}
	})
	mails := relay.Mails()
	if len(mails) != 1 || mails[0].Subject != "[lamewatch] "+lame+", and 1 more event" {
		t.Fatalf("got %+v", mails)
	}
	for _, want := range []string{"Domains: a.test, b.test\n", registry.QueryTimeout.Fix(), "https://lame.test/hosts/ns1.x", "--host '$x`y.example' --reason queryRefused"} {
		if !strings.Contains(mails[0].Body, want) {
			t.Errorf("no %q in:\n%s", want, mails[0].Body)
		}
	}
}
