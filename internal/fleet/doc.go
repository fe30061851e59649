// Package fleet spreads a sweep over workers at several vantage points, through
// NATS JetStream. A [Coordinator] runs in the agent, and [Work] in each worker.
//
// They meet at a key-value bucket whose entries expire. Each worker keeps an
// entry there, and so does each run (a sweep, a recheck or one domain's check). A
// run has a work-queue stream of its own, with one consumer for each vantage's
// batches and one for the reports that come back. JetStream shares out the
// batches, and gives them to another worker if one stops acknowledging.
//
// Nothing in NATS needs to survive. The coordinator knows which vantage must check which
// domain, takes one answer for each, and asks again if the stream has lost the
// question. The database alone says what a sweep has done.
package fleet
