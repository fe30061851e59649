package config

import (
	"time"
)

// IRISListen says where IRIS is served, and what clients may ask of its transports.
type IRISListen struct {
	LWZ  Listen `yaml:"lwz" flag:"lwz" default:"127.0.0.1:7150" restart:"true" usage:"serve IRIS over LWZ (UDP) on <HOST:PORT>, or off"`
	XPC  Listen `yaml:"xpc" flag:"xpc" default:"127.0.0.1:7130" restart:"true" usage:"serve IRIS over XPC on <HOST:PORT>, or off"`
	XPCS Listen `yaml:"xpcs" flag:"xpcs" default:"off" restart:"true" usage:"serve IRIS over XPC under TLS on <HOST:PORT>, or off"`
	BEEP Listen `yaml:"beep" flag:"beep" default:"127.0.0.1:7020" restart:"true" usage:"serve IRIS over BEEP on <HOST:PORT>, or off"`

	Certificate Path `yaml:"tls_certificate" flag:"iris-certificate" usage:"the PEM <FILE> with the certificate chain for XPCS and BEEP"`
	Key         Path `yaml:"tls_key" flag:"iris-key" usage:"the PEM <FILE> with that certificate's key"`

	Limits IRISListenLimits `yaml:"limits"`
}

// IRISListenLimits says how much one IRIS client may ask.
type IRISListenLimits struct {
	RequestBytes      int           `yaml:"request_bytes" default:"65536"`
	InflatedBytes     int           `yaml:"inflated_bytes" default:"65536"`
	Connections       int           `yaml:"connections" default:"1024"`
	ClientConnections int           `yaml:"client_connections" default:"32"`
	Channels          int           `yaml:"channels" default:"16"`
	Idle              time.Duration `yaml:"idle" default:"1m"`
	ClientRate        int           `yaml:"client_rate" default:"100"`
	PrefixBytes       int           `yaml:"lwz_prefix_bytes" default:"65536"`
	Exempt            []Network     `yaml:"exempt" flag:"iris-exempt" usage:"free IRIS clients in this <CIDR> of the rate limits; repeatable"`
}

func (l *IRISListen) validate() error {
	if l.XPCS != "" && l.Certificate == "" && l.Key == "" {
		return invalid("xpcs", "it needs tls_certificate and tls_key (--iris-certificate and --iris-key)")
	}
	return validateKeyPair(l.Certificate, l.Key, "iris")
}

func (l *IRISListenLimits) validate() error {
	const mostBytes = 16 << 20
	for _, limit := range []struct {
		key                string
		value, least, most int
	}{
		{"request_bytes", l.RequestBytes, 512, mostBytes},
		{"inflated_bytes", l.InflatedBytes, 512, mostBytes},
		{"connections", l.Connections, 1, 1 << 20},
		{"client_connections", l.ClientConnections, 1, 1 << 20},
		{"channels", l.Channels, 1, 1024},
	} {
		if limit.value < limit.least || limit.value > limit.most {
			return invalid(limit.key, "it must be between %d and %d", limit.least, limit.most)
		}
	}
	if l.Idle < 100*time.Millisecond {
		return invalid("idle", "it must be 100ms or more")
	}
	return nil
}
