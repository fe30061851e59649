// Package alerts tells operators what lamewatch has found: as Prometheus metrics,
// and as events for Alertmanager, webhooks and mail.
//
// Every metric is drawn from a [Snapshot], so a scrape costs the same whatever
// the size of the zone, is right straight after a restart, and forgets a zone
// that is gone.
//
// Events wait in an [Outbox]. A [Dispatcher] takes them to each [Receiver] in
// stages: read, deliver, acknowledge. What fails is tried again, so an event
// arrives at least once, and in order.
package alerts
