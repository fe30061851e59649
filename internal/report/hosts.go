package report

import (
	"context"
	"io"
	"strconv"
	"strings"

	"github.com/lamewatch/lamewatch/registry"
)

var hostLayout = layout[registry.Host]{
	headings: []string{"HOST", "STATE", "SINCE (UTC)", "DOMAINS", "LAME FOR", "ADDRESSES"},
	row: func(h *registry.Host) []cell {
		return []cell{
			text(string(h.Name)), {text: stateAndReason(h.State, h.Reason), colour: colourOf(h.State)}, text(minute(h.Since)),
			number(h.Domains), number(h.LameLinks), text(addresses(h)),
		}
	},
	fields: []string{"host", "state", "reason", "checked", "since", "last_good", "domains", "lame_links", "addresses", "unchecked_links"},
	records: func(h *registry.Host) [][]string {
		return [][]string{{
			string(h.Name), h.State.String(), h.Reason.String(), exact(h.Checked), exact(h.Since), exact(h.LastGood),
			strconv.Itoa(h.Domains), strconv.Itoa(h.LameLinks), addresses(h), strconv.Itoa(h.UncheckedLinks),
		}}
	},
}

func addresses(h *registry.Host) string {
	known := h.Addresses
	if len(known) == 0 {
		known = h.Glue
	}
	words := make([]string, len(known))
	for i, address := range known {
		words[i] = address.String()
	}
	return strings.Join(words, " ")
}

func (q Query) writeHosts(ctx context.Context, store Store, out io.Writer) error {
	list := hostLayout.start(out, q.Style)
	filter := registry.HostFilter{States: q.Filter.States, InUse: true, Prefix: string(q.Filter.Host)}
	return finish(eachItem(ctx, func(after registry.Cursor) (registry.Page[registry.Host], error) {
		return store.Hosts(filter, after, pageSize)
	}, func(h *registry.Host) error {
		if q.Filter.Host != "" && q.Filter.Host != h.Name || q.Filter.Reason != 0 && q.Filter.Reason != h.Reason {
			return nil
		}
		return list.add(h)
	}), list.end)
}
