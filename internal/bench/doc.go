// Package bench holds the benchmark of a whole sweep, from the database through
// real sockets and back:
//
//	go test ./internal/bench -bench Sweep -benchtime 1x -domains 1000000
//
// It needs no root and no network. Add -cpuprofile to see where the time goes.
package bench
