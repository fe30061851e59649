package alerts

import (
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// Snapshot is the agent's state at one moment.
type Snapshot struct {
	Totals    registry.Totals
	TopHosts  []registry.Impact
	Unchecked []registry.UncheckedLinks // the largest groups of Totals.UncheckedLinks
	Watched   []registry.Domain         // one that is not stored has only its Name
	Unknown   int                       // how many of Watched are not stored
	Cases     map[string]int            // the open ones, by stage

	Severities map[registry.FindingKind]registry.Severity // those that the operator has changed

	Sweeps     SweepStatus
	Queries    QueryStatus
	Imports    ImportStatus
	Sources    []SourceStatus
	Deliveries []DeliveryStatus
	Notices    NoticeStatus

	ReloadFailed bool // the last reload of the configuration was refused
}

// SweepStatus describes the last sweep, the present one and the next.
type SweepStatus struct {
	Last       registry.SweepSummary // the last that finished; zero if none has
	Unfinished registry.SweepSummary // running, interrupted or abandoned; zero if there is none
	Running    bool
	Failures   int       // sweeps abandoned or failed since the agent started
	Next       time.Time // zero if none is planned
}

// QueryStatus counts the DNS queries since the agent started.
type QueryStatus struct {
	Answered, TimedOut, Refused, Unsent uint64

	OverTCP uint64 // how many of all those
	Dropped uint64 // replies lost to the prober's own full socket buffers
	Paused  bool   // the prober is waiting for its own network or resolvers

	RoundTrips   map[time.Duration]uint64 // how many answers took at most so long
	RoundTripSum time.Duration
}

// ImportStatus describes the imports.
type ImportStatus struct {
	Succeeded, Failed int                 // since the agent started
	Latest            []registry.Imported // one for each zone and each dump
	MaxAge            time.Duration       // how long a source stays fresh without a change; 0 for no limit
}

// SourceStatus describes a source that the agent refreshes.
type SourceStatus struct {
	Location    string
	Failing     bool      // the last refresh failed, and older data is in use
	LastSuccess time.Time // when it was last imported or found unchanged
}

// DeliveryStatus describes one receiver.
type DeliveryStatus struct {
	Receiver          string
	Succeeded, Failed int  // attempts since the agent started
	Failing           bool // the last attempt failed
	Waiting           int  // events that it has yet to get
}

// NoticeStatus describes the mail to contacts and registrars.
type NoticeStatus struct {
	Sent, Refused int  // messages since the agent started
	Failing       bool // the last run broke off, or had every message refused
	Deferred      int  // addresses that the last run left to a later one, because of its cap or a failure
}
