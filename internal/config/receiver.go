package config

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/registry"
)

// Receiver is a place to which events are sent. Which of Alertmanager,
// Webhook and Mail is set decides which other keys it may have.
type Receiver struct {
	Name   string               `yaml:"name"`
	Events []registry.EventKind `yaml:"events"`

	Alertmanager ReceiverURL `yaml:"alertmanager"`
	Webhook      ReceiverURL `yaml:"webhook"`
	Mail         Mailbox     `yaml:"mail"`

	Labels     map[string]string `yaml:"labels"`
	Secret     string            `yaml:"secret"`
	SecretFile Path              `yaml:"secret_file"`
	CAFile     Path              `yaml:"ca_file"`
}

// ReceiverURL is an http or https URL. It may hold a secret, so no error repeats it.
type ReceiverURL string

// UnmarshalText reads a URL.
func (r *ReceiverURL) UnmarshalText(text []byte) error {
	u, err := url.Parse(string(text))
	if err != nil || !slices.Contains([]string{"http", "https"}, u.Scheme) || u.Hostname() == "" {
		return errors.New("it must be a URL that starts with http:// or https:// and a host")
	}
	*r = ReceiverURL(text)
	return nil
}

var (
	receiverName = regexp.MustCompile(`^[\pL\pN._-]{1,64}$`)
	labelName    = regexp.MustCompile(`^[a-zA-Z_][a-zA-Z0-9_]*$`)
)

func (r *Receiver) validate() error {
	destinations := slices.DeleteFunc([]string{string(r.Alertmanager), string(r.Webhook), string(r.Mail)}, func(to string) bool { return to == "" })
	switch {
	case !receiverName.MatchString(r.Name):
		return invalid("name", "a receiver needs one, of up to 64 letters, digits, dots, hyphens and underscores")
	case len(destinations) != 1:
		return errors.New(`it needs exactly one of "alertmanager", "webhook" and "mail"`)
	case slices.Contains(r.Events, 0):
		return invalid("events", "one of them is empty")
	case r.Webhook == "" && r.Secret+string(r.SecretFile) != "":
		return errors.New("only a webhook has a secret")
	case r.Mail != "" && r.CAFile != "":
		return invalid("ca_file", "for mail, set smtp.ca_file")
	case r.Alertmanager == "" && r.Labels != nil:
		return invalid("labels", "only Alertmanager takes labels")
	case r.Alertmanager != "":
		return r.validateAlertmanager()
	case r.Webhook != "" && r.SecretFile == "":
		if _, err := SigningKey(r.Secret); err != nil {
			return invalid("secret", "%w", err)
		}
	}
	return nil
}

func (r *Receiver) validateAlertmanager() error {
	if u, _ := url.Parse(string(r.Alertmanager)); strings.Contains(u.Path, "/api/v") || u.RawQuery+u.Fragment != "" {
		return invalid("alertmanager", "give only what comes before /api/v2/alerts")
	}
	if slices.ContainsFunc(r.Events, func(k registry.EventKind) bool {
		return k != registry.EventLame && k != registry.EventOverdue && k != registry.EventFinding
	}) {
		return invalid("events", "Alertmanager takes only lame, overdue and finding, and is always told when they end")
	}
	for name := range r.Labels {
		if !labelName.MatchString(name) {
			return invalid("labels", "%q is not a label name: use letters, digits and underscores", name)
		} else if slices.Contains([]string{"alertname", "domain", "host", "reason", "state"}, name) {
			return invalid("labels", "%q tells one alert from another, and cannot be replaced", name)
		}
	}
	return nil
}

// SigningKey returns the key that a webhook's secret stands for.
func SigningKey(secret string) (key []byte, err error) {
	const minBytes = 16
	key = []byte(secret)
	if encoded, marked := strings.CutPrefix(secret, "whsec_"); marked {
		key, err = base64.StdEncoding.DecodeString(encoded)
	}
	switch {
	case err != nil:
		return nil, errors.New("what follows whsec_ must be base64")
	case len(key) < minBytes:
		return nil, fmt.Errorf("a webhook is signed with a secret of %d bytes or more", minBytes)
	}
	return key, nil
}
