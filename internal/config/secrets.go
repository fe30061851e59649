package config

import (
	"crypto/tls"
	"fmt"
	"strings"

	"github.com/lamewatch/lamewatch/internal/access"
	"github.com/lamewatch/lamewatch/internal/textfile"
)

// readSecret returns what is given either under a key, or in the file under KEY_file.
func readSecret(key, given string, file Path) (string, error) {
	if file == "" {
		return given, nil
	}
	text, err := textfile.ReadFile(string(file))
	secret := strings.TrimSpace(string(text))
	switch {
	case given != "":
		err = fmt.Errorf("give either it or %s", key)
	case err == nil && (secret == "" || strings.Contains(secret, "\n")):
		err = fmt.Errorf("%s must hold exactly one line", file)
	}
	if err != nil {
		return "", invalid(key+"_file", "%w", err)
	}
	return secret, nil
}

// trusting returns the TLS settings for a ca_file, or nil for none.
func trusting(file Path) (*tls.Config, error) {
	if file == "" {
		return nil, nil
	}
	roots, err := access.LoadRoots(string(file))
	if err != nil {
		return nil, invalid("ca_file", "%w", err)
	}
	return &tls.Config{RootCAs: roots}, nil
}

// validateKeyPair checks that tls_certificate and tls_key are given together. Their
// flags begin with prefix.
func validateKeyPair(certificate, key Path, prefix string) error {
	switch {
	case certificate != "" && key == "":
		return invalid("tls_certificate", "it needs tls_key (--%s-key) too", prefix)
	case certificate == "" && key != "":
		return invalid("tls_key", "it needs tls_certificate (--%s-certificate) too", prefix)
	}
	return nil
}

func serverTLS(certificate, key Path) (*tls.Config, error) {
	if certificate == "" {
		return nil, nil
	}
	return access.ServerTLS(string(certificate), string(key))
}
