// Package storage keeps delegations, verdicts and their history in one bbolt file.
//
// An [Import] puts a source's delegations in. A [Sweep] hands them to a prober
// and takes its verdicts back. The methods of [Store] read the result, each in
// one short transaction with a bound on its work.
//
// Every write is first planned against a snapshot, as a sorted patch that holds
// the records together with their index entries, totals and history, and is then
// applied whole or not at all. docs/database.md describes the file.
package storage
