package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/lamewatch/lamewatch/internal/testing/testenv"
)

// shownCommands returns the arguments of each lamewatch command in the manual's code blocks.
func shownCommands(t *testing.T) (commands []string) {
	command := regexp.MustCompile(`^(?:sudo |.*\| )?lamewatch (.*?)(?: +#.*| &)?$`)
	fenced := false
	for line := range strings.Lines(testenv.Manual(t)) {
		if strings.HasPrefix(line, "```") {
			fenced = !fenced
		}
		if match := command.FindStringSubmatch(strings.TrimSpace(line)); match != nil && (fenced || strings.HasPrefix(line, "    ")) {
			commands = append(commands, strings.ReplaceAll(match[1], `"`, "'"))
		}
	}
	if len(commands) < 20 {
		t.Fatalf("found only %q", commands)
	}
	return commands
}

// The commands run in a script's world, under its names. Those that need another
// machine are only parsed; the tests of their own packages run the like.
func TestTheManualsCommandsWork(t *testing.T) {
	needsAnotherMachine := regexp.MustCompile(`axfr://|import https://|--nats |iris:|--authority |/etc/lamewatch`)
	toWorld := strings.NewReplacer("example.zone", "test.zone", "shop.example", "fine.test", "new.example", "fine.test",
		"ns1.provider.example", "ns1.good.example", "dns.example", "old.example", "192.0.2.53", "$GOOD", "--server 127.0.0.1", "--server $LWZ")
	script := "exits 0 import test.zone\nexits 0 export registry.xml\nserve\n"
	for _, command := range shownCommands(t) {
		switch {
		case needsAnotherMachine.MatchString(command):
			if err := parseOnly(strings.Fields(command)); err != nil {
				t.Errorf("lamewatch %s: %v", command, err)
			}
		case strings.HasPrefix(command, "serve "):
			script += "signal TERM\n" + toWorld.Replace(command) + "\n"
		default:
			script += "stdin domains.csv\nexits 0 " + toWorld.Replace(command) + "\n"
		}
	}
	script += "signal TERM\n" +
		"-- domains.csv --\ndomain,nameserver\nfine.test,ns1.good.example\n" +
		"-- export.csv --\nObjekt,Website,Erster\nfine.test,www.fine.test,ns1.good.example\n"

	params := scriptParams(t.TempDir())
	params.Setup = func(env *testscript.Env) error { return errors.Join(setUpScript(env), compressZone(env.WorkDir)) }
	if err := os.WriteFile(filepath.Join(params.Dir, "manual.txtar"), []byte(script), 0o600); err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, params)
}

func parseOnly(args []string) error {
	cmd, rest, err := rootCommand(new(app)).Find(args)
	if err != nil {
		return err
	}
	if err := cmd.ParseFlags(rest); err != nil {
		return err
	}
	return cmd.ValidateArgs(cmd.Flags().Args())
}

func compressZone(folder string) error {
	zone, err := os.ReadFile(filepath.Join(folder, "test.zone"))
	if err != nil {
		return err
	}
	var compressed bytes.Buffer
	w := gzip.NewWriter(&compressed)
	_, err = w.Write(zone)
	return errors.Join(err, w.Close(), os.WriteFile(filepath.Join(folder, "test.zone.gz"), compressed.Bytes(), 0o600))
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	link, heading := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`), regexp.MustCompile(`(?m)^#+ (.*)$`)
	anchors := func(text []byte) map[string]bool {
		found := map[string]bool{"": true}
		for _, match := range heading.FindAllSubmatch(text, -1) {
			words := regexp.MustCompile(`[^\w -]`).ReplaceAll(bytes.ToLower(match[1]), nil)
			found[strings.ReplaceAll(string(words), " ", "-")] = true
		}
		return found
	}
	for _, page := range testenv.Pages(t) {
		text, _ := os.ReadFile(page)
		for _, match := range link.FindAllStringSubmatch(string(text), -1) {
			path := page
			if match[1] != "" {
				path = filepath.Join(filepath.Dir(page), match[1])
			}
			target, _ := os.ReadFile(path) // a folder has no text, and no anchors
			if _, err := os.Stat(path); err != nil || !anchors(target)[match[2]] {
				t.Errorf("%s: %s leads nowhere", filepath.Base(page), match[0])
			}
		}
	}
}
