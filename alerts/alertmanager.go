package alerts

import (
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// Alertmanager keeps alerts only in memory, and resolves one whose endsAt has
// passed. So alerts are sent again and again, each time with an end so far ahead
// that a restart of the agent resolves nothing. One that has ended is repeated
// for just as long, by when Alertmanager has resolved it with or without us.
const (
	resendEvery = time.Minute
	firesFor    = time.Hour
)

// Alertmanager is one Alertmanager, in which each open incident is a firing alert.
// The members of a cluster are each a receiver of their own.
type Alertmanager struct {
	URL    string            // what comes before /api/v2/alerts
	Labels map[string]string // added to every alert, and replacing its own of the same name
	Client *http.Client      // nil for the default
}

// postableAlert is the type of that name in Alertmanager's API v2.
type postableAlert struct {
	Labels       map[string]string `json:"labels"`
	Annotations  map[string]string `json:"annotations"`
	StartsAt     time.Time         `json:"startsAt"`
	EndsAt       time.Time         `json:"endsAt"`
	GeneratorURL string            `json:"generatorURL,omitzero"`
}

func (Alertmanager) takesIncidents() {}

// Deliver posts an alert for each incident.
func (am Alertmanager) Deliver(ctx context.Context, d Delivery) error {
	alerts, now := make([]postableAlert, len(d.Incidents)), time.Now()
	for i, incident := range d.Incidents {
		alerts[i] = am.alert(incident, consoleURL(d.ConsoleURL), now)
	}
	body, err := json.Marshal(alerts)
	if err != nil {
		return err
	}
	return post(ctx, am.Client, strings.TrimSuffix(am.URL, "/")+"/api/v2/alerts", nil, body)
}

func (am Alertmanager) alert(incident registry.Incident, pages consoleURL, now time.Time) postableAlert {
	cause := incident.Cause
	alert := postableAlert{
		Labels: labelsOf(incident),
		Annotations: map[string]string{
			"summary":     summary(incident.Kind, cause, incident.Domains),
			"description": strings.Join(details(incident.Kind, cause, incident.Sample, incident.Domains), "\n"),
			"domains":     strconv.Itoa(incident.Domains),
		},
		StartsAt: incident.Started, EndsAt: now.Add(firesFor).UTC(), GeneratorURL: pages.page(cause),
	}
	maps.Copy(alert.Labels, am.Labels)
	if !incident.Ended.IsZero() {
		alert.EndsAt = incident.Ended
		alert.Annotations = map[string]string{"summary": "Ended: " + subject(cause), "domains": "0"}
	}
	if alert.EndsAt.Before(alert.StartsAt) { // the clock was set back, and Alertmanager would refuse that
		alert.StartsAt = alert.EndsAt
	}
	return alert
}

// labelsOf identifies an alert, so it uses nothing that changes during an incident.
func labelsOf(incident registry.Incident) map[string]string {
	labels := map[string]string{"alertname": "LameDelegation", "severity": "info"}
	if incident.Kind == registry.EventOverdue {
		labels["alertname"] = "LameDelegationOverdue"
	}
	switch cause := incident.Cause; {
	case cause.Finding != 0:
		labels["alertname"], labels["severity"], labels["finding"] = "DelegationFinding", "warning", cause.Finding.String()
		if cause.Domain != "" {
			labels["severity"], labels["domain"] = "critical", string(cause.Domain)
		}
	case cause.Partial:
		labels["severity"], labels["domain"], labels["state"] = "warning", string(cause.Domain), registry.Partial.String()
	case cause.Domain != "":
		labels["severity"], labels["domain"], labels["state"] = "critical", string(cause.Domain), registry.Lame.String()
	case cause.Host != "":
		labels["severity"], labels["reason"] = "warning", cause.Reason.String()
		labels["host"], labels["provider"] = string(cause.Host), string(cause.Host.Provider())
	}
	return labels
}
