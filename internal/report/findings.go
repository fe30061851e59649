package report

import (
	"context"
	"io"

	"github.com/lamewatch/lamewatch/registry"
)

type domainFinding struct {
	Domain registry.Name `json:"domain"`
	registry.Finding
}

var findingLayout = layout[domainFinding]{
	headings: []string{"DOMAIN", "FINDING", "HOST", "DETAIL"},
	row: func(f *domainFinding) []cell {
		return []cell{text(string(f.Domain)), {text: f.Kind.String(), colour: yellow}, text(string(f.Host)), text(f.Detail)}
	},
	fields: []string{"domain", "kind", "host", "detail"},
	records: func(f *domainFinding) [][]string {
		return [][]string{{string(f.Domain), f.Kind.String(), string(f.Host), f.Detail}}
	},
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
