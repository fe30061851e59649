package setup

import (
	"crypto/tls"
	"slices"

	"github.com/lamewatch/lamewatch/internal/access"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/iris"
)

// Accounts returns who can log in, on any listener.
func Accounts(settings *config.Config) []access.Account {
	accounts := make([]access.Account, len(settings.Logins.Accounts))
	for i, account := range settings.Logins.Accounts {
		accounts[i] = access.Account(account)
	}
	return accounts
}

// HTTPTLS returns the TLS settings of the HTTP listener, or nil for plain HTTP.
func HTTPTLS(settings *config.Config) (*tls.Config, error) {
	secure, err := serverTLS(settings.HTTP.Certificate, settings.HTTP.Key)
	if secure == nil {
		return nil, err
	}
	secure.NextProtos = []string{"h2", "http/1.1"}
	// A browser that is asked for a certificate asks its user.
	if !slices.ContainsFunc(settings.Logins.Accounts, func(a config.Account) bool { return len(a.Certificates) > 0 }) {
		secure.ClientAuth = tls.NoClientCert
	}
	return secure, nil
}

// IRISTLS returns the TLS settings of the IRIS listeners, or nil if no certificate is set.
func IRISTLS(settings *config.Config) (*tls.Config, error) {
	return serverTLS(settings.IRISListen.Certificate, settings.IRISListen.Key)
}

// TransportLimits returns the limits that the IRIS listeners enforce.
func TransportLimits(settings *config.Config) iris.TransportLimits {
	given := &settings.IRISListen.Limits
	limits := iris.TransportLimits{
		RequestBytes: given.RequestBytes, InflatedBytes: given.InflatedBytes,
		Connections: given.Connections, ClientConnections: given.ClientConnections, Channels: given.Channels,
		Idle: given.Idle, ClientRate: given.ClientRate, PrefixBytes: given.PrefixBytes,
	}
	for _, network := range given.Exempt {
		limits.Exempt = append(limits.Exempt, network.Prefix)
	}
	return limits
}
