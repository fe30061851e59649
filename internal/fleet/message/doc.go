// Package message is what the agent and its workers say to each other. The two may
// be of different releases, so there are two kinds of message.
//
// A [Run] and its [Restrictions] hold all that a worker must obey. They are JSON, and
// a worker refuses a run that has a field which it does not know. Tag a new field
// omitzero: then older workers refuse only the runs that use it.
//
// A [Batch] and a [Report] hold the bulk, as binary records. Add a field at the end of
// its record, and read it only if the record has more. Older readers skip it, so it
// must be safe to ignore. They also accept new evidence codes, and drop new findings.
package message
