// Package alerts tells operators what lamewatch has found, as Prometheus metrics.
//
// Every metric is drawn from a [Snapshot], so a scrape costs the same whatever
// the size of the zone, is right straight after a restart, and forgets a zone
// that is gone.
package alerts
