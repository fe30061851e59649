package config

import "time"

// History says how long changes of verdict and summaries of sweeps are stored.
type History struct {
	Keep time.Duration `yaml:"keep" default:"400d" restart:"true"`
}

func (h *History) validate() error {
	if h.Keep < time.Hour {
		return invalid("keep", "it must be at least 1h")
	}
	return nil
}
