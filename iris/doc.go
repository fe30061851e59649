// Package iris is the core of the Internet Registry Information Service
// (RFC 3981).
//
// A [Service] answers requests from a [Store], in the registry types that it is
// given: those of the packages dreg2, dreg1, dchk1 and areg1. It is a [Handler],
// which is all that the transports in lwz, xpc and beep know of it. The package
// dump reads and writes whole registries.
package iris
