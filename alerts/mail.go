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

func (Mail) queued() bool { return true }

func (m Mail) courier(r route) courier {
	return r.queue(eventsInMail, func(ctx context.Context, events []registry.Event) error {
		first := events[0]
		message := Message{
			ID: first.ID + "." + events[len(events)-1].ID, To: m.To,
			Subject: "[lamewatch] " + summary(first.Kind, first.Cause, first.Domains),
		}
		if len(events) > 1 {
			message.Subject += ", and " + countOf(len(events)-1, "more event")
		}
		var body strings.Builder
		for _, event := range events {
			body.WriteString(paragraph(event, r.console) + "\n\n")
		}
		message.Body = body.String()
		return m.Server.Send(ctx, message)
	})
}

func paragraph(e registry.Event, pages console) string {
	const minute = "2006-01-02 15:04 MST"
	lines := []string{summary(e.Kind, e.Cause, e.Domains), fmt.Sprintf("Event %d, raised %s.", e.Number, e.At.UTC().Format(minute))}
	if !e.Since.IsZero() {
		lines = append(lines, "First seen "+e.Since.UTC().Format(minute)+".")
	}
	if e.Partial > 0 {
		lines = append(lines, "With both working and lame name servers: "+countOf(e.Partial, "domain")+".")
	}
	if e.Open > 0 && (e.Kind != registry.EventLame || e.Open != e.Domains) {
		lines = append(lines, "Now lame for this cause: "+countOf(e.Open, "domain")+".")
	}
	lines = append(lines, details(e.Kind, e.Cause, e.Sample, e.Domains)...)
	if page := pages.page(e.Cause); page != "" {
		lines = append(lines, page)
	}
	return strings.Join(lines, "\n  ")
}
