package main

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"
)

// runningAgent is a script's `lamewatch serve`.
type runningAgent struct {
	process *exec.Cmd
	logFile string
	seen    int // how much of the log `logged` has used up
}

func (a *runningAgent) log() string {
	text, _ := os.ReadFile(a.logFile)
	return string(text)
}

func (s *script) serve(args []string) {
	log, err := os.Create(s.MkAbs("serve.log"))
	s.Check(err)
	defer log.Close()
	a := &runningAgent{process: s.command(append([]string{"serve"}, args...)), logFile: log.Name()}
	systemd := s.listenAsSystemd()
	a.process.Stderr, a.process.Env = log, append(slices.Clip(s.env), "NOTIFY_SOCKET="+systemd.LocalAddr().String())
	s.Check(a.process.Start())
	s.agent = a
	s.Defer(func() {
		_ = a.process.Process.Kill()
		_ = a.process.Wait()
	})

	line := s.await(`(^lamewatch: .*|msg=serving.*)\n`, a.log)
	if !strings.HasPrefix(line, "msg=") {
		s.Fatalf("%s", line)
	}
	for _, listener := range regexp.MustCompile(`(\w+)=(127\S+)`).FindAllStringSubmatch(line, -1) {
		s.Setenv(strings.ToUpper(listener[1]), listener[2])
	}
	notification := make([]byte, 64)
	s.Check(systemd.SetDeadline(time.Now().Add(patience)))
	if n, err := systemd.Read(notification); string(notification[:n]) != "READY=1" {
		s.Fatalf("systemd was told %q: %v", notification[:n], err)
	}
}

func (s *script) listenAsSystemd() net.Conn {
	folder, err := os.MkdirTemp("", "") // the script's own is too long for a socket's path
	s.Check(err)
	s.Defer(func() { _ = os.RemoveAll(folder) })
	conn, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: folder + "/notify"})
	s.Check(err)
	s.Defer(func() { _ = conn.Close() })
	return conn
}

func (s *script) logged(args []string) {
	unseen := func() string { return s.agent.log()[s.agent.seen:] }
	match := s.await(args[0], unseen)
	s.agent.seen += strings.Index(unseen(), match) + len(match)
}

func (s *script) signal(args []string) {
	signal := map[string]syscall.Signal{"HUP": syscall.SIGHUP, "TERM": syscall.SIGTERM, "KILL": syscall.SIGKILL, "QUIT": syscall.SIGQUIT}[args[0]]
	s.Check(s.agent.process.Process.Signal(signal))
	if signal == syscall.SIGHUP {
		return
	}
	if err := s.agent.process.Wait(); err != nil && signal == syscall.SIGTERM || s.agent.process.ProcessState.ExitCode() == int(errBadInput) {
		s.Fatalf("the agent did not stop cleanly: %v\n%s", err, s.agent.log())
	}
}

func (s *script) get(args []string) { fmt.Fprint(s.Stdout(), s.fetch(args[0])) }

// fetch returns a response's status line and body.
func (s *script) fetch(path string) string {
	response, err := http.Get("http://" + s.Getenv("HTTP") + path)
	s.Check(err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	s.Check(err)
	return response.Status + "\n" + string(body)
}
