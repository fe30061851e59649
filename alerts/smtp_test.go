package alerts_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/alerttest"
	"github.com/lamewatch/lamewatch/internal/transporttest"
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
		if cancel(); err == nil {
			_, _ = io.Copy(io.Discard, conn)
			_ = conn.Close()
		}
	}()
	started := time.Now()
	err = alerts.SMTP{Address: listener.Addr().String(), From: "a@b.test"}.Send(ctx, alerts.Message{To: "a@b.test"})
	if <-hungUp; !errors.Is(err, context.Canceled) || time.Since(started) > 50*time.Second {
		t.Errorf("got %v after %v", err, time.Since(started))
	}
}

func TestEventsShareAMail(t *testing.T) {
	relay, client := clearRelay(t)
	s := newStation(t, alerts.Receiver{Name: "noc", To: alerts.Mail{Server: client, To: "noc@nic.test"}})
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
