package config

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
)

// NATS says how to reach the server through which the agent and its workers meet.
type NATS struct {
	Servers     []NATSServer `yaml:"servers" flag:"nats" restart:"true" usage:"reach the workers' queue at this NATS <URL>; repeatable"`
	Credentials Path         `yaml:"credentials" flag:"nats-credentials" restart:"true" usage:"log in to NATS with this .creds or NKey seed <FILE>"`
	CA          Path         `yaml:"tls_ca" flag:"nats-ca" restart:"true" usage:"require TLS to NATS, and trust the certificates in this PEM <FILE>"`
	Certificate Path         `yaml:"tls_certificate" flag:"nats-certificate" restart:"true" usage:"show NATS the certificate in this PEM <FILE>"`
	Key         Path         `yaml:"tls_key" flag:"nats-key" restart:"true" usage:"the PEM <FILE> with that certificate's key"`
}

func (n *NATS) validate() error { return validateKeyPair(n.Certificate, n.Key, "nats") }

// NATSServer is a server's URL, which may hold a password or a token.
type NATSServer string

// UnmarshalText reads a URL or HOST[:PORT]. Its errors repeat no secret.
func (s *NATSServer) UnmarshalText(text []byte) error {
	address := string(text)
	if !strings.Contains(address, "://") {
		address = "nats://" + address
	}
	parsed, err := url.Parse(address)
	if err != nil || parsed.Hostname() == "" || strings.Contains(address, ",") || strings.Contains(parsed.Path+parsed.RawQuery+parsed.Fragment, "@") {
		return errors.New("it is not a URL such as nats://[USER:PASSWORD@]HOST[:PORT]; special characters in a password must be %-encoded")
	}
	if !slices.Contains([]string{"nats", "tls", "ws", "wss"}, parsed.Scheme) {
		return fmt.Errorf("the scheme %q is not one of nats, tls, ws, wss", parsed.Scheme)
	}
	*s = NATSServer(parsed.String())
	return nil
}

// Fleet says how the agent uses its workers.
type Fleet struct {
	Vantages []message.Vantage `yaml:"vantages" flag:"vantages" usage:"use only the vantages with these <NAMES>, and ask the first one first (default all that have workers)"`
	Quorum   int               `yaml:"quorum" flag:"quorum" default:"1" usage:"call a name server lame only if <N> vantages agree"`
	AskAll   bool              `yaml:"ask_all" flag:"ask-all" usage:"ask every vantage about every domain, not only about those that the first finds lame"`
	Patience time.Duration     `yaml:"patience" flag:"fleet-patience" default:"5m" usage:"abandon a sweep that has waited this <DURATION> for NATS or for a worker"`
}

func (f *Fleet) validate() error {
	switch {
	case f.Quorum < 1:
		return invalid("quorum", "it must be at least 1")
	case len(f.Vantages) > 0 && f.Quorum > len(f.Vantages):
		return invalid("quorum", "%d vantages cannot agree, since the list has only %d", f.Quorum, len(f.Vantages))
	case len(slices.Compact(slices.Sorted(slices.Values(f.Vantages)))) < len(f.Vantages):
		return invalid("vantages", "it has a name twice")
	case f.Patience < time.Second:
		return invalid("patience", "it must be at least 1s")
	}
	return nil
}

// Worker is what only `lamewatch worker` reads.
type Worker struct {
	Vantage message.Vantage `yaml:"vantage" flag:"vantage" usage:"the <NAME> of the place that this worker probes from"`
}
