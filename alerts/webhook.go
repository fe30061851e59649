package alerts

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"strconv"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// Webhook is a URL to which each event is posted as JSON. Requests are signed in
// the manner of the Standard Webhooks specification.
type Webhook struct {
	URL    string
	Key    []byte       // for HMAC-SHA256
	Client *http.Client // nil for the default
}

type webhookBody struct {
	registry.Event
	Summary string `json:"summary"`
	URL     string `json:"url,omitzero"`
}

// Deliver posts each event in a request of its own.
func (w Webhook) Deliver(ctx context.Context, d Delivery) error {
	for _, event := range d.Events {
		body, err := json.Marshal(webhookBody{event, summary(event.Kind, event.Cause, event.Domains), consoleURL(d.ConsoleURL).page(event.Cause)})
		if err != nil {
			return err
		}
		if err := post(ctx, w.Client, w.URL, w.sign(event.ID, time.Now(), body), body); err != nil {
			return err
		}
	}
	return nil
}

// sign covers the time of the attempt, so that a receiver can refuse a replay.
func (w Webhook) sign(id string, at time.Time, body []byte) http.Header {
	timestamp := strconv.FormatInt(at.Unix(), 10)
	mac := hmac.New(sha256.New, w.Key)
	mac.Write([]byte(id + "." + timestamp + "."))
	mac.Write(body)
	return http.Header{
		"Webhook-Id":        {id},
		"Webhook-Timestamp": {timestamp},
		"Webhook-Signature": {"v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))},
	}
}
