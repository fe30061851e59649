package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/agent"
)

// exitStatus is an error that ends the process with that status, and without a message.
type exitStatus int //nolint:errname // it is an outcome more than a failure

// The statuses other than 0.
const (
	errFound      exitStatus = 1 // check found lameness, query found nothing, or health found no agent
	errBadInput   exitStatus = 2
	errIncomplete exitStatus = 3
)

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// execute runs one command line, and returns its exit status.
func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := rootCommand(new(app))
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	understood := false // whatever cobra refuses before a command runs is bad usage
	onRun(root, func() { understood = true })

	cmd, err := root.ExecuteContextC(ctx)
	if status, ok := errors.AsType[exitStatus](err); ok || err == nil {
		return int(status)
	}
	status, message := errIncomplete, err.Error()
	switch {
	case isBrokenPipe(err):
		return int(status)
	case !understood:
		status, message = errBadInput, fmt.Sprintf("%s (see %s --help)", strings.Join(strings.Fields(message), " "), cmd.CommandPath())
	case ctx.Err() != nil:
		message = strings.ReplaceAll(message, context.Canceled.Error(), errInterrupted.Error())
	case agent.IsBadInput(err):
		status = errBadInput
	}
	fmt.Fprintln(stderr, "lamewatch:", strings.ReplaceAll(message, "\n", "; "))
	return int(status)
}

// isBrokenPipe reports whether standard output was a pipe into something like head.
func isBrokenPipe(err error) bool {
	write, ok := errors.AsType[*fs.PathError](err)
	return ok && errors.Is(write, syscall.EPIPE)
}

func onRun(cmd *cobra.Command, notify func()) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			notify()
			return run(cmd, args)
		}
	}
	for _, sub := range cmd.Commands() {
		onRun(sub, notify)
	}
}
