package config_test

import (
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/config"
)

func TestBadHTTPSettingsNameTheirCause(t *testing.T) {
	for keys, want := range map[string]string{
		"url: lame.nic.example":          "is not a URL",
		"url: 'https://nic.example/dns'": "cannot live below a path",
		"tls_certificate: a.pem":         "needs tls_key",
		"tls_key: a.key":                 "needs tls_certificate",
		"metrics_from: [prometheus]":     "is not a network",
		"limits: {connections: 0}":       "1 or more",
	} {
		if _, err := config.Parse("bad.yml", []byte("http: {"+keys+"}"), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
}
