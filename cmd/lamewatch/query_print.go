package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lamewatch/lamewatch/internal/irisclient"
	"github.com/lamewatch/lamewatch/internal/irisclient/search"
	"github.com/lamewatch/lamewatch/internal/irisclient/summary"
	"github.com/lamewatch/lamewatch/iris"
)

// print writes results to standard output and all that went wrong to standard
// error. Nothing that a server said reaches either unless it was made harmless.
func (q *query) print(cmd *cobra.Command, steps []irisclient.Step) error {
	out, printed := cmd.OutOrStdout(), false
	for _, step := range steps {
		if step.Err != nil {
			q.printError(cmd, step.Err)
			continue
		}
		var err error
		if q.xml {
			_, err = fmt.Fprintln(out, strings.TrimSpace(summary.HarmlessXML(step.Response.XML)))
		} else if len(step.Response.Results)+len(step.Response.Referrals) > 0 {
			if printed {
				fmt.Fprintln(out)
			}
			err, printed = summary.Write(out, step.Response), true
		}
		if err != nil {
			return err
		}
		for _, code := range step.Response.Errors {
			q.printError(cmd, errors.New(summary.Problem(code, step.Name)))
		}
	}

	status, first := q.status(steps), steps[0].Response
	switch {
	case first == nil || len(first.Errors) > 0:
	case q.client.CheckPermissions && status != nil:
		q.printError(cmd, fmt.Errorf("the server did not check permissions: its reaction is %q", first.Reaction))
	case q.client.CheckPermissions && !q.xml:
		fmt.Fprintln(out, "allowed")
	case errors.Is(status, errFound) && len(steps) == 1:
		q.printError(cmd, errors.New("nothing matches"))
	}
	return status
}

func (q *query) printTypes(cmd *cobra.Command, target irisclient.Target) error {
	urns, err := q.client.RegistryTypes(cmd.Context(), target)
	if err != nil {
		q.printError(cmd, err)
		return errIncomplete
	}
	for _, urn := range urns {
		fmt.Fprintln(cmd.OutOrStdout(), summary.Harmless(search.Abbreviate(urn)))
	}
	return nil
}

func (q *query) printError(cmd *cobra.Command, err error) {
	text := summary.Harmless(err.Error())
	if refusal, ok := errors.AsType[*iris.RefusalError](err); ok && refusal.Outcome == iris.UnknownAuthority && q.server != "" && q.authority == "" {
		text += " (name one of its zones with --authority)"
	} else if cmd.Context().Err() != nil {
		text = errInterrupted.Error()
	}
	fmt.Fprintln(cmd.ErrOrStderr(), "lamewatch:", text)
}

// status is nil only if something was found and nothing was left out.
func (q *query) status(steps []irisclient.Step) error {
	first := steps[0].Response
	switch {
	case first != nil && first.Has("invalidName", "invalidSearch"):
		return errBadInput
	case slices.ContainsFunc(steps, irisclient.Step.Incomplete), q.client.CheckPermissions && first.Reaction != "controlAccepted":
		return errIncomplete
	case q.client.CheckPermissions, q.client.MaxReferrals == 0 && len(first.Referrals) > 0:
		return nil
	case slices.ContainsFunc(steps, func(step irisclient.Step) bool { return len(step.Response.Results) > 0 }):
		return nil
	}
	return errFound
}
