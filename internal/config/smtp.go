package config

import (
	"cmp"
	"net"
	"net/mail"
	"slices"
	"strconv"

	"github.com/lamewatch/lamewatch/internal/email"
	"github.com/lamewatch/lamewatch/registry"
)

// SMTP is the relay for events and notices.
type SMTP struct {
	Server   string        `yaml:"server"`
	Security MailSecurity  `yaml:"security" default:"starttls"`
	CAFile   Path          `yaml:"ca_file"`
	Hello    registry.Name `yaml:"hello"`

	Username     string `yaml:"username"`
	Password     string `yaml:"password"`
	PasswordFile Path   `yaml:"password_file"`

	From    string `yaml:"from"`
	ReplyTo string `yaml:"reply_to"`
}

// MailSecurity says how the connection to the relay is protected.
type MailSecurity string

// The kinds of protection.
const (
	StartTLS    MailSecurity = "starttls"
	ImplicitTLS MailSecurity = "tls"
	NoTLS       MailSecurity = "none"
)

// UnmarshalText reads "starttls", "tls" or "none".
func (m *MailSecurity) UnmarshalText(text []byte) error {
	return choose(m, text, StartTLS, ImplicitTLS, NoTLS)
}

// Mailbox is one bare e-mail address.
type Mailbox string

// UnmarshalText reads an address, with or without a display name.
func (m *Mailbox) UnmarshalText(text []byte) error {
	address, err := email.ParseAddress(string(text))
	*m = Mailbox(address)
	return err
}

func (s *SMTP) validate() error {
	if s.Server == "" {
		return nil
	}
	host, port, err := net.SplitHostPort(s.Server)
	if number, _ := strconv.ParseUint(port, 10, 64); err != nil || host == "" || number < 1 || number > 65535 {
		return invalid("server", "%q is not of the form HOST:PORT", s.Server)
	}
	switch hasPassword := s.Password != "" || s.PasswordFile != ""; {
	case s.From == "":
		return invalid("from", "mail needs a sender")
	case hasPassword != (s.Username != ""):
		return invalid("username", "it and a password or password_file go together")
	case hasPassword && s.Security == NoTLS && !slices.Contains([]string{"localhost", "127.0.0.1", "::1"}, host):
		return invalid("security", "a password is sent only under TLS, or to localhost")
	}
	for _, sender := range [][2]string{{"from", s.From}, {"reply_to", cmp.Or(s.ReplyTo, s.From)}} {
		if _, err := mail.ParseAddress(sender[1]); err != nil {
			return invalid(sender[0], "%q is not of the form ADDRESS or NAME <ADDRESS>", sender[1])
		}
	}
	return nil
}
