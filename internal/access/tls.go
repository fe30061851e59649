package access

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"fmt"

	"github.com/lamewatch/lamewatch/internal/textfile"
)

// LoadKeyPair reads a certificate chain and its key from PEM files, whatever
// encoding an editor saved them in.
func LoadKeyPair(certificateFile, keyFile string) (pair tls.Certificate, err error) {
	chain, chainErr := textfile.ReadFile(certificateFile)
	key, keyErr := textfile.ReadFile(keyFile)
	err = cmp.Or(chainErr, keyErr)
	if err == nil {
		pair, err = tls.X509KeyPair(chain, key)
	}
	if err != nil {
		return pair, fmt.Errorf("load the certificate %s with the key %s: %w", certificateFile, keyFile, err)
	}
	return pair, nil
}

// LoadRoots reads the certificates to trust from a PEM file in any encoding.
func LoadRoots(file string) (*x509.CertPool, error) {
	text, err := textfile.ReadFile(file)
	if err != nil {
		return nil, err
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%s holds no PEM certificate", file)
	}
	return roots, nil
}

// ServerTLS returns the configuration of a server that lets clients identify
// themselves by certificate.
func ServerTLS(certificateFile, keyFile string) (*tls.Config, error) {
	certificate, err := LoadKeyPair(certificateFile, keyFile)
	if err != nil {
		return nil, err
	}
	return &tls.Config{
		Certificates: []tls.Certificate{certificate},
		ClientAuth:   tls.RequestClientCert, // Accounts.Holder checks it
		MinVersion:   tls.VersionTLS12,
	}, nil
}
