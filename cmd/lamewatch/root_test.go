package main

import (
	"regexp"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lamewatch/lamewatch/internal/testing/testenv"
)

func TestManualNamesEveryCommandAndFlag(t *testing.T) {
	named := map[string]bool{}
	for _, word := range regexp.MustCompile(`[\w-]+`).FindAllString(testenv.Manual(t), -1) {
		named[word] = true
	}
	var walk func(cmd *cobra.Command)
	walk = func(cmd *cobra.Command) {
		if !named[cmd.Name()] {
			t.Errorf("docs/ does not name %s", cmd.CommandPath())
		}
		cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
			if !named["--"+flag.Name] {
				t.Errorf("docs/ does not name %s --%s", cmd.CommandPath(), flag.Name)
			}
		})
		for _, sub := range cmd.Commands() {
			walk(sub)
		}
	}
	walk(rootCommand(new(app)))
}

func TestHelpGroupsTheCommands(t *testing.T) {
	for _, cmd := range rootCommand(new(app)).Commands() {
		if cmd.GroupID == "" && !cmd.Hidden && cmd.Name() != "version" {
			t.Errorf("%s is in no group", cmd.Name())
		}
	}
}
