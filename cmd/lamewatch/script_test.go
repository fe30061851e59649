package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
	"github.com/lamewatch/lamewatch/registry"
)

// patience is how long a script waits for something that must happen.
const patience = 90 * time.Second

func TestMain(m *testing.M) {
	os.Exit(testscript.RunMain(m, map[string]func() int{"lamewatch": func() int { main(); return 0 }}))
}

// TestScripts runs testdata/script/*.txtar on the real program. Each script has a
// DNS world of its own, whose zone is in test.zone and whose settings are in
// $LAMEWATCH_CONFIG, and these commands besides testscript's:
//
//	exits N ARGS...          run lamewatch, and expect that exit status
//	eventually RE ARGS...    run lamewatch, or `get`, until its output matches
//	set HOST HOW             make a server, or "resolver", healthy, refusing, silent or stale
//	customers N              add N healthy domains to test.zone
//	providers N              add N providers with a domain each, which `set providers` changes together
//	append FILE LINE...      add lines to a file
//	serve ARGS...            start the agent, wait until it is ready, and set $HTTP, $LWZ, $XPC and $BEEP
//	nats                     start a NATS server, and set $NATS to its URL
//	primary FILE             start a primary that transfers the records in FILE, and set $PRIMARY to its URL
//	https FILE PASSWORD      start a web server for FILE, write ca.pem, and set $HTTPS to its host and port
//	get PATH                 fetch from the agent's HTTP listener
//	logged RE                wait for a line in the agent's log
//	signal NAME              send HUP, TERM, KILL or QUIT; after TERM the agent must exit 0, and never 2
func TestScripts(t *testing.T) { testscript.Run(t, scriptParams("testdata/script")) }

func scriptParams(folder string) testscript.Params {
	return testscript.Params{
		Dir:   folder,
		Setup: setUpScript,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": scripted((*script).exits), "eventually": scripted((*script).eventually),
			"set": scripted((*script).set), "customers": scripted((*script).customers), "providers": scripted((*script).providers),
			"append": scripted((*script).append),
			"serve":  scripted((*script).serve), "get": scripted((*script).get),
			"nats": scripted((*script).nats), "primary": scripted((*script).primary), "https": scripted((*script).https),
			"logged": scripted((*script).logged), "signal": scripted((*script).signal),
		},
	}
}

type script struct {
	*testscript.TestScript
	env     []string
	world   *dnsworld.World
	servers map[string][]*dnsworld.Server
	agent   *runningAgent
}

type scriptKey struct{}

func scripted(run func(*script, []string)) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, negated bool, args []string) {
		s, _ := ts.Value(scriptKey{}).(*script)
		s.TestScript = ts
		if negated {
			ts.Fatalf("this command cannot be negated")
		}
		run(s, args)
	}
}

func setUpScript(env *testscript.Env) error {
	world, err := dnsworld.New("test")
	if err != nil {
		return err
	}
	env.Defer(world.Close)
	s := &script{world: world, servers: map[string][]*dnsworld.Server{"resolver": {world.Resolver}}}
	for _, host := range []registry.Name{"ns1.good.example", "ns2.good.example", "ns.shop.test", "ns.old.example"} {
		s.servers[string(host)] = []*dnsworld.Server{world.AddHost(host)}
	}
	s.servers["ns.old.example"][0].Set(dnsworld.Refuse())
	world.Delegate("fine.test", "ns1.good.example", "ns2.good.example")
	world.Delegate("shop.test", "ns.shop.test", "ns.old.example")
	world.Delegate("gone.test", "ns.old.example")
	env.Values[scriptKey{}] = s

	env.Setenv("LAMEWATCH_CONFIG", env.WorkDir+"/world.yml")
	env.Setenv("LAMEWATCH_RESOLVER", world.Resolver.Listen.String()) // whatever file a script names
	env.Setenv("GOOD", s.servers["ns1.good.example"][0].Addr.String())
	env.Setenv("GORACE", "atexit_sleep_ms=0")
	for _, listener := range []string{"HTTP", "LWZ", "XPC", "BEEP"} {
		env.Setenv("LAMEWATCH_"+listener, "127.0.0.1:0")
	}
	s.env = env.Vars
	return errors.Join(world.Err(),
		os.WriteFile(env.WorkDir+"/world.yml", []byte(world.Config()), 0o600),
		os.WriteFile(env.WorkDir+"/test.zone", world.ZoneFile(), 0o600),
	)
}

func (s *script) exits(args []string) {
	status := 0
	if err := s.Exec("lamewatch", args[1:]...); err != nil {
		exit, ok := errors.AsType[*exec.ExitError](err)
		if !ok {
			s.Fatalf("%v", err)
		}
		status = exit.ExitCode()
	}
	if strconv.Itoa(status) != args[0] {
		s.Fatalf("exit status %d, want %s", status, args[0])
	}
	if lines := strings.Count(s.ReadFile("stderr"), "\n"); status == int(errBadInput) && lines != 1 {
		s.Fatalf("bad input got %d lines of complaint, want one", lines)
	}
}

func (s *script) eventually(args []string) {
	s.await(args[0], func() string {
		if args[1] == "get" {
			return s.fetch(args[2])
		}
		out, _ := s.command(args[1:]).CombinedOutput()
		return string(out)
	})
}

func (s *script) await(pattern string, read func() string) string {
	want := regexp.MustCompile("(?m)" + pattern)
	for deadline := time.Now().Add(patience); ; time.Sleep(25 * time.Millisecond) {
		text := read()
		if match := want.FindString(text); match != "" {
			return match
		}
		if time.Now().After(deadline) {
			s.Fatalf("nothing matches %q in:\n%s", pattern, text)
		}
	}
}

func (s *script) command(args []string) *exec.Cmd {
	cmd := exec.Command("lamewatch", args...)
	cmd.Dir, cmd.Env = s.MkAbs("."), s.env
	return cmd
}

func (s *script) set(args []string) {
	behaviours, known := map[string][]dnsworld.Behaviour{
		"healthy": nil, "refusing": {dnsworld.Refuse()}, "silent": {dnsworld.Silent()}, "stale": {dnsworld.Serial(dnsworld.HealthySerial - 1)},
	}[args[1]]
	if !known || s.servers[args[0]] == nil {
		s.Fatalf("usage: set HOST healthy|refusing|silent|stale")
	}
	for _, server := range s.servers[args[0]] {
		server.Set(behaviours...)
	}
}

func (s *script) customers(args []string) {
	count, err := strconv.Atoi(args[0])
	s.Check(err)
	for i := range count {
		s.world.Delegate(registry.Name(fmt.Sprintf("customer%04d.test", i)), "ns1.good.example", "ns2.good.example")
	}
	s.Check(os.WriteFile(s.MkAbs("test.zone"), s.world.ZoneFile(), 0o600))
}

func (s *script) providers(args []string) {
	count, err := strconv.Atoi(args[0])
	s.Check(err)
	for i := range count {
		host := registry.Name(fmt.Sprintf("ns.provider%d.example", i))
		s.servers["providers"] = append(s.servers["providers"], s.world.AddHost(host))
		s.world.Delegate(registry.Name(fmt.Sprintf("hosted%d.test", i)), host)
	}
	s.Check(os.WriteFile(s.MkAbs("world.yml"), []byte(s.world.Config()), 0o600))
	s.Check(os.WriteFile(s.MkAbs("test.zone"), s.world.ZoneFile(), 0o600))
}

func (s *script) append(args []string) {
	s.Check(os.WriteFile(s.MkAbs(args[0]), []byte(s.ReadFile(args[0])+strings.Join(args[1:], "\n")+"\n"), 0o600))
}
