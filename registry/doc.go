// Package registry is the vocabulary that every other part of lamewatch shares:
// names, delegations, verdicts and the records kept of them. It does no I/O.
//
// A [Record] is one fact read from a source. Records add up to a [Delegation],
// which the prober turns into a [Verdict]. A [Domain] is what verdicts add up to
// over time.
package registry
