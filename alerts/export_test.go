package alerts

import "github.com/wneessen/go-mail"

// Dialling returns the relay with another way to reach it.
func (s SMTP) Dialling(dial mail.DialContextFunc) SMTP {
	s.dial = dial
	return s
}
