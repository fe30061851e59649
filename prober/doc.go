// Package prober judges delegations: it asks every address of every name server
// for the domain's SOA record, and is slow to believe silence.
//
// Each [Prober.Run] is one goroutine that owns all of its state, and a few shared
// sockets. A delegation becomes a trial, which waits for its hosts to be looked
// up and then puts one query in the queue of each server address. A query that
// gets no usable reply counts as a miss only once a roll call has shown that the
// prober's own network and resolvers still work.
package prober
