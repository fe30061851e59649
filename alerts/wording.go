package alerts

import (
	"fmt"
	"net/url"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/lamewatch/lamewatch/registry"
)

const namesShown = 10

// consoleURL is the address of the web console, or empty.
type consoleURL string

func (c consoleURL) page(cause registry.Cause) string {
	switch {
	case c == "":
		return ""
	case cause.Domain != "":
		return string(c) + "/domains/" + url.PathEscape(string(cause.Domain))
	case cause.Finding != 0:
		return string(c) + "/domains?finding=" + cause.Finding.String()
	case cause.Host != "":
		return string(c) + "/hosts/" + url.PathEscape(string(cause.Host))
	}
	return string(c) + "/"
}

func subject(cause registry.Cause) string {
	switch {
	case cause.Finding != 0:
		return strings.TrimSpace(string(cause.Domain) + " " + cause.Finding.String())
	case cause.Domain != "":
		return string(cause.Domain)
	case cause.Host != "":
		return fmt.Sprintf("%s (%s)", cause.Host, cause.Reason)
	}
	return "various hosts"
}

// summary puts an event or an incident in one line, such as
// "40,000 domains lame at ns1.example.net (queryTimeout)".
func summary(kind registry.EventKind, cause registry.Cause, domains int) string {
	switch {
	case cause.Finding != 0:
		who := countOf(domains, "domain")
		if cause.Domain != "" {
			who = "Watched domain " + string(cause.Domain)
		}
		if kind == registry.EventCleared {
			return fmt.Sprintf("%s cleared of %s", who, cause.Finding)
		}
		return fmt.Sprintf("%s with %s", who, cause.Finding)
	case cause.Partial && kind == registry.EventLame:
		return fmt.Sprintf("Watched domain %s has a lame name server", cause.Domain)
	case cause.Domain != "":
		return fmt.Sprintf("Watched domain %s %s", cause.Domain, kind)
	}
	return fmt.Sprintf("%s %s at %s", countOf(domains, "domain"), kind, subject(cause))
}

// details returns the lines that follow a summary.
func details(kind registry.EventKind, cause registry.Cause, sample []registry.Name, domains int) (lines []string) {
	if cause.Domain != "" {
		return []string{"Details: lamewatch report " + cause.Domain.ShellWord()}
	}
	if kind == registry.EventLame && cause.Host != "" {
		lines = append(lines, cause.Reason.Meaning()+" "+cause.Reason.Fix())
	}
	if kind == registry.EventFinding {
		lines = append(lines, cause.Finding.Meaning())
	}
	if len(sample) > 0 {
		lines = append(lines, "Domains: "+someNames(sample, domains))
	}
	switch {
	case kind == registry.EventOverdue:
		lines = append(lines, "Full list: lamewatch overdue")
	case kind == registry.EventFinding:
		lines = append(lines, "Full list: lamewatch report --findings --finding "+cause.Finding.String())
	case kind != registry.EventLame:
	case cause.Host != "":
		lines = append(lines, fmt.Sprintf("Full list: lamewatch report --host %s --reason %s", cause.Host.ShellWord(), cause.Reason))
	default:
		lines = append(lines, "Full list: lamewatch report --state lame,partial")
	}
	return lines
}

func someNames(sample []registry.Name, domains int) string {
	var names []string
	for _, name := range sample[:min(len(sample), namesShown)] {
		names = append(names, string(name))
	}
	if domains > len(names) {
		names = append(names, "and "+countOf(domains-len(names), "other"))
	}
	return strings.Join(names, ", ")
}

func countOf(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return message.NewPrinter(language.English).Sprintf("%d %s", n, thing)
}
