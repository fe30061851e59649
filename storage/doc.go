// Package storage keeps delegations, verdicts and their history in one bbolt file.
//
// An [Import] puts a source's delegations in. A [Sweep] hands them to a prober
// and takes its verdicts back. The methods of [Store] read the result, each in
// one short transaction with a bound on its work.
//
// Every write is first planned against a snapshot, as a sorted patch that holds
// the records together with their index entries, totals and history, and is then
// applied whole or not at all. docs/database.md describes the file.
//
// To read the code, start with schema.go and domain_record.go for what is stored,
// write.go and updater.go for how it changes, and then sweep.go or import.go. The
// rules that need no database are in the packages below internal.
package storage
