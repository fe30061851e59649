package stream

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/iris"
)

// AcceptTLS does the server's side of a handshake, within the connection's deadline.
func AcceptTLS(ctx context.Context, conn net.Conn, config *tls.Config) (*tls.Conn, error) {
	secure := tls.Server(conn, config)
	if err := secure.HandshakeContext(ctx); err != nil {
		return nil, fmt.Errorf("start TLS: %w", err)
	}
	return secure, nil
}

// StartTLS does the client's side of a handshake, and checks the server's certificate by
// the basic authentication method of RFC 3983 section 6.2.
func StartTLS(ctx context.Context, conn net.Conn, client iris.ClientConfig) (*tls.Conn, error) {
	config := client.TLS.Clone()
	names := slices.Compact([]string{hostOf(client.Authority), cmp.Or(config.ServerName, hostOf(client.Authority))})
	config.ServerName = cmp.Or(names[0], config.ServerName)
	if !config.InsecureSkipVerify {
		// crypto/tls would check one name, and only against subjectAltName.
		config.InsecureSkipVerify = true
		config.VerifyConnection = func(state tls.ConnectionState) error {
			err := verify(state.PeerCertificates, config.RootCAs, names)
			if err == nil && client.TLS.VerifyConnection != nil {
				return client.TLS.VerifyConnection(state)
			}
			return err
		}
	}
	secure := tls.Client(conn, config)
	if err := secure.HandshakeContext(ctx); err != nil {
		return nil, fmt.Errorf("start TLS: %w", err)
	}
	return secure, nil
}

func hostOf(authority string) string {
	if host, _, err := net.SplitHostPort(authority); err == nil {
		authority = host
	}
	return strings.TrimSuffix(strings.Trim(authority, "[]"), ".")
}

func verify(chain []*x509.Certificate, roots *x509.CertPool, names []string) error {
	if len(chain) == 0 {
		return errors.New("the server sent no certificate")
	}
	options := x509.VerifyOptions{Roots: roots, Intermediates: x509.NewCertPool()}
	for _, issuer := range chain[1:] {
		options.Intermediates.AddCert(issuer)
	}
	if _, err := chain[0].Verify(options); err != nil {
		return err
	}
	if !slices.ContainsFunc(names, func(name string) bool { return isCertificateFor(chain[0], name) }) {
		return fmt.Errorf("the server's certificate is not for %s", strings.Join(names, " or "))
	}
	return nil
}

var domainComponent = asn1.ObjectIdentifier{0, 9, 2342, 19200300, 100, 1, 25}

// isCertificateFor reports whether a certificate is for a name. It uses the subject only
// if there is no dNSName, as RFC 6125 section 6.4.4 requires.
func isCertificateFor(certificate *x509.Certificate, name string) bool {
	if name == "" {
		return false
	}
	if matched := certificate.VerifyHostname(name) == nil; matched || len(certificate.DNSNames) > 0 {
		return matched
	}
	var labels []string
	for _, part := range slices.Backward(certificate.Subject.Names) {
		if label, ok := part.Value.(string); ok && part.Type.Equal(domainComponent) {
			labels = append(labels, label)
		}
	}
	if len(labels) == len(certificate.Subject.Names) {
		return strings.EqualFold(strings.Join(labels, "."), name)
	}
	byCommonName := x509.Certificate{DNSNames: []string{certificate.Subject.CommonName}}
	return byCommonName.VerifyHostname(name) == nil
}
