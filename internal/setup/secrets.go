package setup

import (
	"crypto/tls"
	"fmt"
	"strings"

	"github.com/lamewatch/lamewatch/internal/access"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/textfile"
)

// readSecret returns what is given either under a key, or in the file under KEY_file.
func readSecret(key, given string, file config.Path) (string, error) {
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
	return secret, keyError(key+"_file", err)
}

// clientTLS returns the TLS settings that trust the file under a key, or nil if there is none.
func clientTLS(key string, caFile config.Path) (*tls.Config, error) {
	if caFile == "" {
		return nil, nil
	}
	roots, err := access.LoadRoots(string(caFile))
	return &tls.Config{RootCAs: roots}, keyError(key, err)
}

// serverTLS returns nil if no certificate is set.
func serverTLS(certificate, key config.Path) (*tls.Config, error) {
	if certificate == "" {
		return nil, nil
	}
	return access.ServerTLS(string(certificate), string(key))
}
