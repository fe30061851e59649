package config

// Log says what goes to standard error.
type Log struct {
	Level  LogLevel  `yaml:"level" flag:"log-level" default:"info" restart:"true" usage:"log from this <LEVEL> up: debug, info, warn or error"`
	Format LogFormat `yaml:"format" flag:"log-format" default:"text" restart:"true" usage:"log in this <FORMAT>: text or json"`
}

// LogLevel is the least severe level that is logged.
type LogLevel string

// UnmarshalText reads a level's name.
func (l *LogLevel) UnmarshalText(text []byte) error {
	return choose(l, text, "debug", "info", "warn", "error")
}

// LogFormat is the form of a log line.
type LogFormat string

// UnmarshalText reads a format's name.
func (f *LogFormat) UnmarshalText(text []byte) error { return choose(f, text, "text", "json") }
