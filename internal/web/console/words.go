package console

import (
	"cmp"
	"fmt"
	"html/template"
	"math"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

func functions() template.FuncMap {
	static := staticURLs()
	return template.FuncMap{
		"static":         func(name string) string { return static[name] },
		"domainPath":     func(name registry.Name) string { return site.Path("/domains", name) },
		"hostPath":       func(name registry.Name) string { return site.Path("/hosts", name) },
		"registrarPath":  func(name string) string { return site.Path("/registrars", name) },
		"rdapPath":       func(class string, name registry.Name) string { return site.Path("/rdap/"+class, name) },
		"unicode":        site.UnicodeName,
		"vantages":       site.Vantages,
		"number":         report.Number[int],
		"count":          report.Count,
		"percent":        percent,
		"stamp":          func(t time.Time) string { return t.UTC().Format(time.RFC3339) },
		"minute":         func(t time.Time) string { return t.UTC().Format("2 Jan 2006, 15:04") },
		"relative":       func(t time.Time) string { return relative(time.Until(t)) },
		"due":            func(t time.Time) bool { return !t.After(time.Now()) },
		"age":            func(t time.Time) string { return roughDuration(time.Since(t)) },
		"took":           func(s registry.SweepSummary) string { return roughDuration(s.Finished.Sub(s.Started)) },
		"advice":         report.Advice,
		"uncheckedCount": report.UncheckedCount,
		"sentence":       sentence,
		"reasonLabel":    reasonLabel,
		"figures":        figuresOf,
		"problems":       problemsOf,
		"findings":       findingGroups,
		"findingsByKind": registry.FindingsByKind,
		"staysUnchecked": staysUnchecked,
		"serving":        serving,
	}
}

var reasonLabels = map[registry.Reason]string{
	registry.QueryTimeout:           "No answer",
	registry.NonAuthoritativeAnswer: "Not authoritative",
	registry.UnknownDomainName:      "No such zone",
	registry.UnknownHostName:        "Name has no address",
	registry.QueryRefused:           "Query refused",
	registry.ConnectionRefused:      "Port closed",
	registry.CanonicalName:          "Name is an alias",
	registry.SOAVersionNotInSync:    "Zone out of date",
	registry.DNSProtocolLevelError:  "Server error",
	registry.OtherReason:            "Other fault",
}

func reasonLabel(r registry.Reason) string { return cmp.Or(reasonLabels[r], r.String()) }

// sentence gives a phrase in ASCII its capital.
func sentence(phrase string) string {
	first := min(len(phrase), 1)
	return strings.ToUpper(phrase[:first]) + phrase[first:]
}

// percent never rounds some to none, or nearly all to all.
func percent(part, whole int) string {
	switch share := ratio(part, whole) * 100; {
	case part == 0 || part == whole:
		return fmt.Sprintf("%.0f%%", share)
	case share < 0.01:
		return "<0.01%"
	case share < 1:
		return fmt.Sprintf("%.2f%%", share)
	default:
		return fmt.Sprintf("%.1f%%", min(share, 99.9))
	}
}

func ratio(part, whole int) float64 { return float64(part) / float64(max(whole, 1)) }

// length is a share as an SVG length. The content security policy forbids style
// attributes, so everything that is drawn to scale is SVG.
func length(share float64) string { return decimal(share*100) + "%" }

func decimal(x float64) string { return strconv.FormatFloat(math.Round(x*100)/100, 'f', -1, 64) }

// roughDuration words a duration in its largest unit, rounded down.
func roughDuration(d time.Duration) string {
	switch {
	case d < time.Second:
		return "under a second"
	case d < 2*time.Minute:
		return report.Count(int(d.Seconds()), "second")
	case d < 2*time.Hour:
		return report.Count(int(d.Minutes()), "minute")
	case d < 48*time.Hour:
		return report.Count(int(d.Hours()), "hour")
	}
	return report.Count(int(d.Hours()/24), "day")
}

func relative(ahead time.Duration) string {
	switch {
	case ahead > 0:
		return "in " + roughDuration(ahead)
	case ahead > -10*time.Second:
		return "just now"
	}
	return roughDuration(-ahead) + " ago"
}

// link returns a path with a query string, of which it changes one parameter and
// leaves out the empty ones.
func link(path string, query url.Values, key, value string) string {
	kept := url.Values{}
	for name, values := range query {
		if name != key && cmp.Or(values...) != "" {
			kept[name] = values
		}
	}
	if value != "" {
		kept.Set(key, value)
	}
	return strings.TrimSuffix(path+"?"+kept.Encode(), "?")
}
