package alerts_test

import (
	"net/mail"
	"regexp"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/alerts"
)

func TestMailMeetsTheProvidersRulesForSenders(t *testing.T) {
	long := strings.Repeat("Ä long text, ", 100)
	for name, message := range map[string]alerts.Message{
		"plain":           {ID: "id.1", Subject: "Name server fault", Body: "text\n"},
		"without an ID":   {Subject: "s", Body: "b"},
		"long lines":      {ID: "id", Subject: long, Body: long + "\rbare\nends\r\n"},
		"encoded words":   {ID: "id", Subject: "=?" + long, Body: strings.Repeat("x", 5000)},
		"with attachment": {ID: "id", Subject: "s", Body: "b", Attachments: []alerts.Attachment{{Name: "a.csv", MediaType: "text/csv", Content: []byte(long)}}},
	} {
		t.Run(name, func(t *testing.T) {
			relay, client := clearRelay(t)
			message.To = "a@b.test"
			if err := client.Send(t.Context(), message); err != nil {
				t.Fatal(err)
			}
			got := relay.Mails()[0]
			for _, field := range []string{"From", "To", "Subject", "Date", "Message-Id", "Mime-Version", "Content-Type", "Auto-Submitted", "X-Auto-Response-Suppress"} {
				if len(got.Header[field]) != 1 {
					t.Errorf("%s is %q, want exactly one", field, got.Header[field])
				}
			}
			if from, err := mail.ParseAddress(got.Header.Get("From")); err != nil || from.Address != got.Sender {
				t.Errorf("From is %v (%v), and does not align with the envelope's %s", from, err, got.Sender)
			}
			if id := got.Header.Get("Message-Id"); !regexp.MustCompile(`^<\w+(\.\w+)*@nic\.test>$`).MatchString(id) {
				t.Errorf("the Message-ID is %s", id)
			}
			if _, err := got.Header.Date(); err != nil {
				t.Error(err)
			}
			// A relay would rewrite anything else, perhaps after it has signed.
			sevenBit := regexp.MustCompile(`^[\t -~]{0,998}$`)
			for line := range strings.SplitSeq(got.Raw, "\r\n") {
				if !sevenBit.MatchString(line) {
					t.Errorf("the line %.100q is too long, or not plain ASCII", line)
				}
			}
		})
	}
}
