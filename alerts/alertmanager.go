package alerts

import (
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"reflect"
	"slices"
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

func (Alertmanager) queued() bool { return false }

// courier posts an empty list too, so that a dead Alertmanager shows before it is needed.
func (am Alertmanager) courier(r route) courier {
	var known []registry.Incident
	var resend time.Time
	return func(ctx context.Context) (trip, error) {
		incidents, err := r.outbox.Incidents()
		now := time.Now()
		incidents = slices.DeleteFunc(incidents, func(i registry.Incident) bool {
			return !r.wants(i.Kind) || !i.Ended.IsZero() && now.Sub(i.Ended) > firesFor
		})
		if err != nil || now.Before(resend) && reflect.DeepEqual(incidents, known) {
			return trip{}, err
		}
		alerts := make([]postableAlert, len(incidents))
		for i, incident := range incidents {
			alerts[i] = am.alert(incident, r.console, now)
		}
		body, err := json.Marshal(alerts)
		if err == nil {
			err = post(ctx, am.Client, strings.TrimSuffix(am.URL, "/")+"/api/v2/alerts", nil, body)
		}
		if known, resend = incidents, now.Add(resendEvery); err != nil {
			resend = now
		}
		return trip{sent: err == nil}, err
	}
}

func (am Alertmanager) alert(incident registry.Incident, pages console, now time.Time) postableAlert {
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
