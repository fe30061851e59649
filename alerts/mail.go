package alerts

import (
	"context"
	"fmt"
	"strings"

	"github.com/lamewatch/lamewatch/registry"
)

const eventsInMail = 200

// Mail is an operator's mailbox. The events that wait for it share a message.
type Mail struct {
	Server SMTP
	To     string
}

func (Mail) maxEvents() int { return eventsInMail }

// Deliver sends the events in one mail.
func (m Mail) Deliver(ctx context.Context, d Delivery) error {
	if len(d.Events) == 0 {
		return nil
	}
	first, last := d.Events[0], d.Events[len(d.Events)-1]
	message := Message{ID: first.ID + "." + last.ID, To: m.To, Subject: "[lamewatch] " + summary(first.Kind, first.Cause, first.Domains)}
	if len(d.Events) > 1 {
		message.Subject += ", and " + countOf(len(d.Events)-1, "more event")
	}
	var body strings.Builder
	for _, event := range d.Events {
		body.WriteString(paragraph(event, consoleURL(d.ConsoleURL)) + "\n\n")
	}
	message.Body = body.String()
	return m.Server.Send(ctx, message)
}

func paragraph(e registry.Event, pages consoleURL) string {
	const minute = "2006-01-02 15:04 MST"
	lines := []string{summary(e.Kind, e.Cause, e.Domains), fmt.Sprintf("Event %d, raised %s.", e.Number, e.At.UTC().Format(minute))}
	if !e.Since.IsZero() {
		lines = append(lines, "First seen "+e.Since.UTC().Format(minute)+".")
	}
	if e.Partial > 0 {
		lines = append(lines, "With both working and lame name servers: "+countOf(e.Partial, "domain")+".")
	}
	switch {
	case e.Open == 0, e.Open == e.Domains && (e.Kind == registry.EventLame || e.Kind == registry.EventFinding):
	case e.Cause.Finding != 0:
		lines = append(lines, "Now with this finding: "+countOf(e.Open, "domain")+".")
	default:
		lines = append(lines, "Now lame for this cause: "+countOf(e.Open, "domain")+".")
	}
	lines = append(lines, details(e.Kind, e.Cause, e.Sample, e.Domains)...)
	if page := pages.page(e.Cause); page != "" {
		lines = append(lines, page)
	}
	return strings.Join(lines, "\n  ")
}
