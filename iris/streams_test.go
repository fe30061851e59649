package iris_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/beep"
	"github.com/lamewatch/lamewatch/iris/xpc"
)

type streamServer interface {
	Serve(context.Context, net.Listener) error
	Reconfigure(iris.ServerConfig)
}

type streamClient interface {
	Exchange(context.Context, []byte) ([]byte, error)
	RegistryTypes(context.Context) ([]string, error)
	Close() error
}

type dialer func(iris.ClientConfig) (streamClient, error)

// overStreams runs a test of what XPC and BEEP must do alike.
func overStreams(t *testing.T, test func(t *testing.T, start func(iris.ServerConfig) (streamServer, dialer))) {
	for _, name := range []string{"xpc", "beep"} {
		t.Run(name, func(t *testing.T) {
			test(t, func(config iris.ServerConfig) (streamServer, dialer) {
				var server streamServer = xpc.NewServer(config)
				if name == "beep" {
					server = beep.NewServer(config)
				}
				address := transporttest.ServeTCP(t, server.Serve)
				return server, func(config iris.ClientConfig) (streamClient, error) {
					if name == "beep" {
						return beep.Dial(t.Context(), address, config)
					}
					return xpc.Dial(t.Context(), address, config)
				}
			})
		})
	}
}

func (d dialer) must(t *testing.T, config iris.ClientConfig) streamClient {
	t.Helper()
	client, err := d(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func expectEcho(t *testing.T, client streamClient, request, want string) {
	t.Helper()
	if got, err := client.Exchange(t.Context(), []byte(request)); string(got) != want {
		t.Errorf("got %.60q, %v, want %.60q", got, err, want)
	}
}

func TestStreamsCarryLargeMessagesAndRefusals(t *testing.T) {
	overStreams(t, func(t *testing.T, start func(iris.ServerConfig) (streamServer, dialer)) {
		_, dial := start(iris.ServerConfig{Handler: transporttest.Echo{}, Limits: iris.TransportLimits{RequestBytes: 200_000}})
		client := dial.must(t, iris.ClientConfig{Authority: "test", Trace: "me"})
		expectEcho(t, client, transporttest.Filler(150_000), "test||anonymous|"+transporttest.Filler(150_000))
		expectEcho(t, client, "<fill 3000000", transporttest.Filler(3_000_000))
		if got, _ := client.RegistryTypes(t.Context()); !slices.Equal(got, transporttest.Echo{}.RegistryTypes()) {
			t.Errorf("the registry types are %q", got)
		}
		for request, want := range map[string]iris.Outcome{"<bad": iris.Malformed, "<fail": iris.Failed, "<iris2": iris.OtherVersion} {
			_, err := client.Exchange(t.Context(), []byte(request))
			transporttest.ExpectRefusal(t, err, want)
		}
		_, err := client.Exchange(t.Context(), make([]byte, 5<<20))
		transporttest.ExpectRefusal(t, err, iris.TooLarge)
		_, err = dial.must(t, iris.ClientConfig{Authority: "elsewhere"}).Exchange(t.Context(), nil)
		transporttest.ExpectRefusal(t, err, iris.UnknownAuthority)
	})
}

func TestStreamsLogIn(t *testing.T) {
	overStreams(t, func(t *testing.T, start func(iris.ServerConfig) (streamServer, dialer)) {
		secured := transporttest.Secure(t)
		_, dial := start(secured.Config)
		asBob := iris.ClientConfig{Authority: "test", TLS: secured.Server.Trust(), Account: "bob", Password: "kEw1"}
		bob := dial.must(t, asBob)
		robot := dial.must(t, iris.ClientConfig{Authority: "test", TLS: secured.Server.Trust(secured.Robot.Certificate)})
		expectEcho(t, bob, "", "test|bob|authenticated|")
		expectEcho(t, robot, "", "test|robot|privileged|")

		impostor := transporttest.NewCertificate(t, "robot").Certificate
		_, err := dial(iris.ClientConfig{Authority: "test", TLS: secured.Server.Trust(impostor)})
		transporttest.ExpectRefusal(t, err, iris.LoginFailed)
		stolen := tls.Certificate{Certificate: secured.Robot.Certificate.Certificate, PrivateKey: impostor.PrivateKey}
		if _, err := dial(iris.ClientConfig{Authority: "test", TLS: secured.Server.Trust(stolen)}); err == nil {
			t.Error("a certificate was accepted without its key")
		}
		if _, err := dial(iris.ClientConfig{Account: "bob", Password: "kEw1"}); err == nil || !strings.Contains(err.Error(), "only under TLS") {
			t.Errorf("a password without TLS gave %v", err)
		}

		if _, err := dial(iris.ClientConfig{Trace: strings.Repeat("a", 4000)}); err == nil || !strings.Contains(err.Error(), "longer than") {
			t.Errorf("a log-in too long for BEEP's start gave %v", err)
		}

		guess := asBob
		guess.Password = "guess"
		for range 5 {
			_, err = dial(guess)
			transporttest.ExpectRefusal(t, err, iris.LoginFailed)
		}
		_, err = dial(asBob)
		if err == nil || !strings.Contains(err.Error(), "too many log-ins") {
			t.Errorf("after five guesses a log-in gave %v", err)
		}

		secured.Accounts.Replace(nil)
		expectEcho(t, bob, "", "test||anonymous|")
		expectEcho(t, robot, "", "test||anonymous|")
	})
}

func TestClientsCheckWhoTheServerIs(t *testing.T) {
	dc := func(label string) pkix.AttributeTypeAndValue {
		return pkix.AttributeTypeAndValue{Type: asn1.ObjectIdentifier{0, 9, 2342, 19200300, 100, 1, 25}, Value: label}
	}
	overStreams(t, func(t *testing.T, start func(iris.ServerConfig) (streamServer, dialer)) {
		server, dial := start(iris.ServerConfig{Handler: transporttest.Echo{}})
		for name, c := range map[string]struct {
			template x509.Certificate
			accepted bool
		}{
			"dNSName":             {x509.Certificate{DNSNames: []string{"CO.test"}}, true},
			"the host named":      {x509.Certificate{DNSNames: []string{"iris.nic.test"}}, true},
			"dc":                  {x509.Certificate{Subject: pkix.Name{ExtraNames: []pkix.AttributeTypeAndValue{dc("test"), dc("co")}}}, true},
			"cn":                  {x509.Certificate{Subject: pkix.Name{CommonName: "co.test"}}, true},
			"wildcard cn":         {x509.Certificate{Subject: pkix.Name{CommonName: "*.test"}}, true},
			"another dNSName":     {x509.Certificate{DNSNames: []string{"test"}}, false},
			"another dc":          {x509.Certificate{Subject: pkix.Name{ExtraNames: []pkix.AttributeTypeAndValue{dc("test")}}}, false},
			"cn beside a dNSName": {x509.Certificate{DNSNames: []string{"other"}, Subject: pkix.Name{CommonName: "co.test"}}, false},
		} {
			certificate := transporttest.Sign(t, &c.template)
			server.Reconfigure(iris.ServerConfig{Handler: transporttest.Echo{}, TLS: &tls.Config{Certificates: []tls.Certificate{certificate.Certificate}}})
			trust := certificate.Trust()
			trust.ServerName = "iris.nic.test"
			if client, err := dial(iris.ClientConfig{Authority: "co.test", TLS: trust}); (err == nil) != c.accepted {
				t.Errorf("%s: got %v", name, err)
			} else if err == nil {
				_ = client.Close()
			}
			if _, err := dial(iris.ClientConfig{Authority: "co.test", TLS: transporttest.NewCertificate(t, "co.test").Trust()}); err == nil {
				t.Errorf("%s: a certificate of an unknown issuer was accepted", name)
			}
		}
		server.Reconfigure(iris.ServerConfig{Handler: transporttest.Echo{}})
		if _, err := dial(iris.ClientConfig{Authority: "co.test", TLS: &tls.Config{}}); err == nil {
			t.Error("the client went on without TLS")
		}
	})
}

func TestStreamsLimitConnectionsAndRate(t *testing.T) {
	overStreams(t, func(t *testing.T, start func(iris.ServerConfig) (streamServer, dialer)) {
		for want, limits := range map[string]iris.TransportLimits{
			"its limit of 1 connections": {Connections: 1, ClientRate: 1},
			"for one client":             {ClientConnections: 1, ClientRate: 1},
		} {
			var outcomes transporttest.Outcomes
			_, dial := start(iris.ServerConfig{Handler: transporttest.Echo{}, Limits: limits, Observe: outcomes.Observe})
			first := dial.must(t, iris.ClientConfig{})
			if _, err := dial(iris.ClientConfig{}); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
			outcomes.Expect(t, iris.Busy)

			var err error
			for i := 0; err == nil && i < 100; i++ {
				_, err = first.Exchange(t.Context(), nil)
			}
			if err == nil || !strings.Contains(err.Error(), "rate limit exceeded") {
				t.Errorf("a hundred requests at once gave %v", err)
			}

			_ = first.Close()
			for deadline := time.Now().Add(transporttest.Timeout); ; time.Sleep(5 * time.Millisecond) {
				if second, err := dial(iris.ClientConfig{}); err == nil {
					_ = second.Close()
					break
				} else if time.Now().After(deadline) {
					t.Fatalf("the place was never given back: %v", err)
				}
			}
		}
	})
}
