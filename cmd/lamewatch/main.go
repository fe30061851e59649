// Command lamewatch finds lame DNS delegations, keeps the verdicts, and serves them
// over IRIS and to Prometheus. Run `lamewatch demo` to see it work.
package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"runtime"
	"syscall"
)

// gcHeadroom is garbage that may gather between collections, beyond Go's default.
// Imports and sweeps stream through a small heap, which would otherwise be
// collected many times a second.
const gcHeadroom = 16 << 20

var errInterrupted = errors.New("interrupted")

func main() {
	// The collector counts the ballast as live. It is never touched, so it takes no memory.
	var ballast []byte
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		ballast = make([]byte, gcHeadroom)
	}
	signal.Ignore(syscall.SIGPIPE) // so that `scan | head` still removes its files
	status := execute(untilInterrupted(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	runtime.KeepAlive(ballast)
	os.Exit(status)
}

// untilInterrupted ends at the first SIGINT or SIGTERM. A second one kills the process.
func untilInterrupted() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		signal.Stop(signals)
		cancel(errInterrupted)
	}()
	return ctx
}
