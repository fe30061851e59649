// Package prober judges delegations: it asks every address of every name server
// for the domain's SOA record, and is slow to believe a failure.
//
// It has one rule, in proof.go: a failure stands only after second looks, made while
// the prober is known to be treated normally. Two things show that it is. A control
// (control.go) is a question whose answer is known, sent to the same server right
// behind a second look. A self-test (selftest.go) asks unrelated servers from a new
// socket, and so tests our own network.
//
// Each [Prober.Run] is one goroutine that owns all of its state: the engine. It meets
// the outside only through a transport.Network, so tests run it in simulated time. A
// delegation becomes a domainCheck, which has a probe for each address. A probe is a
// query, which waits in its server's queue and is sent as one or more tries.
package prober
