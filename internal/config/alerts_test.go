package config_test

import (
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/config"
)

func TestMistakesInAlerting(t *testing.T) {
	const receiver, relay = "alerts: {receivers: [{name: a, ", "smtp: {server: 'mail.example:25', from: a@b.example"
	for _, c := range [][2]string{
		{receiver + "}]}", `alerts.receivers[0]: it needs exactly one of`},
		{receiver + "mail: a@b.example}]}", "alerts.receivers[0].mail: it needs smtp.server"},
		{receiver + "mail: 'a@b.example, c@d.example'}]}", "is not one e-mail address"},
		{receiver + "webhook: 'http://h/'}]}", "alerts.receivers[0].secret: a webhook is signed with a secret of 16 bytes or more"},
		{receiver + "webhook: 'http://h/', secret: 'whsec_?'}]}", "must be base64"},
		{receiver + "webhook: 'h/hunter2'}]}", "webhook: it must be a URL that starts with http:// or https:// and a host"},
		{receiver + "alertmanager: 'http://h/api/v2/alerts'}]}", "give only what comes before"},
		{receiver + "alertmanager: 'http://h', labels: {a-b: c}}]}", `"a-b" is not a label name`},
		{receiver + "alertmanager: 'http://h', labels: {host: c}}]}", "cannot be replaced"},
		{receiver + "alertmanager: 'http://h', events: [recovered]}]}", "takes only lame, overdue and finding"},
		{receiver + "alertmanager: 'http://h'}, {name: a, alertmanager: 'http://i'}]}", `already a receiver "a"`},
		{"alerts: {lame_after: {sweeps: 0}}", "alerts.lame_after.sweeps: it must be 1 or more"},
		{"alerts: {watch: [" + strings.Repeat("a.test,", 1001) + "]}", "the limit is 1000"},
		{"notices: {mode: send}", "notices.mode: sending needs smtp.server"},
		{"notices: {first_day: 15}", "notices.reminder_days: day 10 does not come after day 15"},
		{"notices: {overdue_day: 3}", "does not come after the first notice"},
		{"notices: {max_per_run: 0}", "between 1 and"},
		{"notices: {registrars: {A: a@b.example, a: c@d.example}}", `"a" cannot be told from "A"`},
		{"smtp: {server: mail.example}", "not of the form HOST:PORT"},
		{"smtp: {server: 'mail.example:25'}", "smtp.from: mail needs a sender"},
		{relay + ", reply_to: nobody}", "smtp.reply_to:"},
		{relay + ", username: u}", "go together"},
		{relay + ", username: u, password: hunter2, security: none}", "only under TLS"},
	} {
		if _, err := config.Parse("a.yml", []byte(c[0]), nil); err == nil || !strings.Contains(err.Error(), c[1]) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%.100s\n got %v\nwant %s", c[0], err, c[1])
		}
	}
}
