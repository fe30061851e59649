package setup

import (
	"cmp"
	"fmt"
	"net/http"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/registry"
)

// Events returns the configuration of the dispatcher of events.
func Events(settings *config.Config) (alerts.Config, error) {
	given := &settings.Alerts
	events := alerts.Config{ConsoleURL: string(settings.HTTP.URL), Policy: registry.EventPolicy{
		Lame: registry.Threshold(given.LameAfter), Recovered: registry.Threshold(given.RecoveredAfter),
		Reviewed: true, ExemptStatuses: NoticePolicy(settings).ExemptStatuses,
		Partial: given.Partial, Hosts: given.TopHosts, Watch: given.Watched(),
	}}
	relay, err := Relay(settings)
	if err != nil {
		return events, err
	}
	for i, r := range given.Receivers {
		to, err := destination(fmt.Sprintf("alerts.receivers[%d]", i), r, relay)
		if err != nil {
			return events, err
		}
		events.Receivers = append(events.Receivers, alerts.Receiver{Name: r.Name, Kinds: r.Events, To: to})
	}
	return events, nil
}

func destination(section string, r config.Receiver, relay alerts.SMTP) (alerts.Destination, error) {
	if r.Mail != "" {
		return alerts.Mail{Server: relay, To: string(r.Mail)}, nil
	}
	secure, err := clientTLS(section+".ca_file", r.CAFile)
	if err != nil {
		return nil, err
	}
	// Without keep-alives, a reload leaves no connection behind.
	client := &http.Client{Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: secure, DisableKeepAlives: true}}
	if r.Alertmanager != "" {
		return alerts.Alertmanager{URL: string(r.Alertmanager), Labels: r.Labels, Client: client}, nil
	}
	secret, err := readSecret(section+".secret", r.Secret, r.SecretFile)
	if err != nil {
		return nil, err
	}
	key, err := config.SigningKey(secret) // parsing has checked a secret that is not in a file
	return alerts.Webhook{URL: string(r.Webhook), Key: key, Client: client}, keyError(section+".secret_file", err)
}

var mailSecurities = map[config.MailSecurity]alerts.Security{
	config.StartTLS: alerts.StartTLS, config.ImplicitTLS: alerts.ImplicitTLS, config.NoTLS: alerts.NoTLS,
}

// Relay returns the mail server for events and notices.
func Relay(settings *config.Config) (alerts.SMTP, error) {
	given := &settings.SMTP
	secure, tlsErr := clientTLS("smtp.ca_file", given.CAFile)
	password, passwordErr := readSecret("smtp.password", given.Password, given.PasswordFile)
	return alerts.SMTP{
		Address: given.Server, Security: mailSecurities[given.Security], TLS: secure, Hello: string(given.Hello),
		Username: given.Username, Password: password, From: given.From, ReplyTo: given.ReplyTo,
	}, cmp.Or(tlsErr, passwordErr)
}
