package config

import (
	"fmt"
	"net/netip"
	"net/url"
	"slices"
)

// HTTP is the listener for the console, the API, RDAP, metrics and health checks.
type HTTP struct {
	Listen Listen  `yaml:"listen" flag:"http" default:"127.0.0.1:9715" restart:"true" usage:"serve HTTP on <HOST:PORT>, or off"`
	URL    SiteURL `yaml:"url" flag:"http-url" usage:"the <URL> at which people reach the console"`

	Certificate Path `yaml:"tls_certificate" flag:"http-certificate" usage:"serve HTTPS with the certificate chain in this PEM <FILE>"`
	Key         Path `yaml:"tls_key" flag:"http-key" usage:"the PEM <FILE> with that certificate's key"`

	PublicPages bool     `yaml:"public_pages" flag:"public-pages" usage:"show the pages of single domains and hosts without a log-in"`
	PublicRDAP  bool     `yaml:"public_rdap" flag:"public-rdap" usage:"answer RDAP without a log-in"`
	PublicTests bool     `yaml:"public_tests" flag:"public-tests" usage:"offer the test before delegation without a log-in"`
	MetricsFrom Networks `yaml:"metrics_from" flag:"metrics-from" usage:"let this <CIDR> read /metrics and /probe without a log-in; repeatable"`
	Proxies     Networks `yaml:"proxies"`
	PlainLogins bool     `yaml:"plain_logins"`

	Limits HTTPLimits `yaml:"limits"`
}

// HTTPLimits says how much one client may ask. A rate of 0 is lifted.
type HTTPLimits struct {
	Connections    int      `yaml:"connections" default:"1024" restart:"true"`
	ClientRate     int      `yaml:"client_rate" default:"50"`      // requests a second
	ActionRate     int      `yaml:"action_rate" default:"30"`      // rechecks, tests and starts of a sweep, a minute
	PublicTestRate int      `yaml:"public_test_rate" default:"30"` // tests a minute, for all anonymous clients together
	Exempt         Networks `yaml:"exempt"`
}

func (h *HTTP) validate() error { return validateKeyPair(h.Certificate, h.Key, "http") }

func (l *HTTPLimits) validate() error {
	if l.Connections < 1 {
		return invalid("connections", "it must be 1 or more")
	}
	return nil
}

// Networks is a set of addresses.
type Networks []Network

// Contains reports whether any of the networks holds the address.
func (n Networks) Contains(address netip.Addr) bool {
	return slices.ContainsFunc(n, func(network Network) bool { return network.Contains(address) })
}

// SiteURL is the scheme and authority of a web site, without a final slash.
type SiteURL string

// UnmarshalText reads an http or https URL that has no path.
func (s *SiteURL) UnmarshalText(text []byte) error {
	u, err := url.Parse(string(text))
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" {
		return fmt.Errorf("%q is not a URL such as https://lame.nic.example", text)
	}
	if u.User != nil || u.Path != "" && u.Path != "/" || u.RawQuery != "" || u.Fragment != "" {
		return fmt.Errorf("%q has more than a scheme and a host: the console cannot live below a path", u.Redacted())
	}
	*s = SiteURL(u.Scheme + "://" + u.Host)
	return nil
}
