// Package config parses the settings: flags beat LAMEWATCH_* variables, which beat
// the YAML file, which beats the defaults. Package setup builds the product's parts from them.
//
// A setting is a struct field, described by its tags:
//
//	yaml:"server_rate"   its key in the file, or ",inline" for an embedded struct
//	flag:"server-rate"   its flag, if any, and with that LAMEWATCH_SERVER_RATE
//	usage:"…"            the flag's help, in which a <WORD> names the value
//	default:"500"        its default, written as a flag's value would be
//	restart:"true"       a reload cannot change it
//
// A field is a string, bool, number, time.Duration, [Path] or encoding.TextUnmarshaler;
// or a struct, pointer, slice or map of those. Numbers and durations are never
// negative. A struct with further rules has the method `validate() error`, and
// uses invalid to name the key at fault.
package config

import "fmt"

// Config holds every setting. It is not changed once loaded: a reload makes a new one.
type Config struct {
	DB     Path   `yaml:"db" flag:"db" default:"lamewatch.db" restart:"true" usage:"the database <FILE>"`
	Format Format `yaml:"format" flag:"format" default:"table" usage:"print results in this <FORMAT>: table, json or csv"`

	Sources []Source      `yaml:"sources"`
	Import  SourceOptions `yaml:"import"` // for every source

	History History `yaml:"history"`
	Log     Log     `yaml:"log"`
	Prober  Prober  `yaml:"prober"`
	Sweep   Sweep   `yaml:"sweep"`
	HTTP    HTTP    `yaml:"http"`

	Findings Findings `yaml:"findings"`

	NATS   NATS   `yaml:"nats"`
	Fleet  Fleet  `yaml:"fleet"`
	Worker Worker `yaml:"worker"`

	Alerting `yaml:",inline"`

	IRIS       IRISService `yaml:"iris"`
	IRISListen IRISListen  `yaml:"iris_listen"`
	Privacy    Privacy     `yaml:"privacy"`
	Logins     Logins      `yaml:",inline"`
}

func (c *Config) validate() error {
	if c.DB == "" {
		return invalid("db", "it is empty")
	}
	return validateSources(c.Sources)
}

// Error is a mistake in the settings.
type Error struct {
	Place string // "file:line", a flag or a variable
	Key   string // such as "prober.rate"; empty if the place says it all
	Err   error
}

func (e *Error) Error() string {
	text := e.Err.Error()
	for _, prefix := range []string{e.Key, e.Place} {
		if prefix != "" {
			text = prefix + ": " + text
		}
	}
	return text
}

func (e *Error) Unwrap() error { return e.Err }

// validator is a struct with rules that span its keys or go beyond their types.
type validator interface{ validate() error }

// invalid returns an error about a key of the struct being validated. The loader adds where it was set.
func invalid(key, format string, args ...any) error {
	return &Error{Key: key, Err: fmt.Errorf(format, args...)}
}
