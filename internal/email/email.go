// Package email checks e-mail addresses.
package email

import (
	"fmt"
	"net/mail"
	"strings"

	"github.com/lamewatch/lamewatch/registry"
)

// ParseAddress reads exactly one mailbox, and returns it bare, with its domain in
// A-labels. It refuses a quoted local part and a domain that is no host name.
func ParseAddress(text string) (string, error) {
	if parsed, err := mail.ParseAddress(text); err == nil {
		at := strings.LastIndexByte(parsed.Address, '@')
		domain, err := registry.ParseName(parsed.Address[at+1:])
		address := parsed.Address[:at+1] + string(domain)
		plain := (&mail.Address{Address: address}).String() == "<"+address+">"
		if err == nil && plain && strings.Trim(string(domain), "abcdefghijklmnopqrstuvwxyz0123456789.-") == "" {
			return address, nil
		}
	}
	return "", fmt.Errorf("%.100q is not one e-mail address", text)
}
