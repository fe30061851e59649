package report

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/lamewatch/lamewatch/registry"
)

type domainFinding struct {
	Domain  registry.Name
	Finding registry.Finding
}

// MarshalJSON puts the domain in front of the finding's own members.
func (f domainFinding) MarshalJSON() ([]byte, error) {
	domain, domainErr := json.Marshal(f.Domain)
	members, err := json.Marshal(f.Finding)
	return fmt.Appendf(nil, `{"domain":%s,%s`, domain, bytes.TrimPrefix(members, []byte("{"))), cmp.Or(domainErr, err)
}

var findingLayout = layout[domainFinding]{
	headings: []string{"DOMAIN", "FINDING", "SEVERITY", "SERVERS", "DETAIL"},
	row: func(row *domainFinding) []cell {
		f := row.Finding
		severity := cell{text: f.Severity().String(), colour: severityColour(f.Severity())}
		return []cell{text(string(row.Domain)), text(f.Kind.String()), severity, text(serversOf(f, ", ")), text(f.Detail)}
	},
	fields: []string{"domain", "kind", "host", "detail", "severity", "servers"},
	records: func(row *domainFinding) [][]string {
		f := row.Finding
		return [][]string{{string(row.Domain), f.Kind.String(), string(f.Host), f.Detail, f.Severity().String(), serversOf(f, " ")}}
	},
}

func serversOf(f registry.Finding, separator string) string {
	var hosts []string
	for _, host := range f.Servers() {
		hosts = append(hosts, string(host))
	}
	return strings.Join(hosts, separator)
}

func severityColour(severity registry.Severity) colour {
	switch severity {
	case registry.SeverityOutage:
		return red
	case registry.SeverityRisk:
		return yellow
	default:
		return faint
	}
}

func (q Query) writeFindings(ctx context.Context, store Store, out io.Writer) error {
	list := findingLayout.start(out, q.Style)
	return finish(q.eachDomain(ctx, store, func(d *registry.Domain) error {
		for _, finding := range d.Findings {
			if q.Filter.Finding != 0 && q.Filter.Finding != finding.Kind {
				continue
			}
			if err := list.add(&domainFinding{d.Name, finding}); err != nil {
				return err
			}
		}
		return nil
	}), list.end)
}
