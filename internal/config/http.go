package config

// HTTP is the listener for metrics and health checks.
type HTTP struct {
	Listen Listen `yaml:"listen" flag:"http" default:"127.0.0.1:9715" restart:"true" usage:"serve HTTP on <HOST:PORT>, or off"`
}
