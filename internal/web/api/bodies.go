package api

import (
	"time"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

// list is one page. Only the lack of Next marks the end.
type list[T any] struct {
	Items []T             `json:"items"`
	Next  registry.Cursor `json:"next,omitzero"`
}

func listOf[Stored, Shown any](page registry.Page[Stored], show func(*Stored) Shown) list[Shown] {
	items := make([]Shown, len(page.Items))
	for i := range items {
		items[i] = show(&page.Items[i])
	}
	return list[Shown]{items, page.Next}
}

// asStored lists items whose own JSON form is the API's.
func asStored[T any](items []T, next registry.Cursor) list[T] {
	return list[T]{append([]T{}, items...), next}
}

// domainBody is a line of `report --format json`, and more.
type domainBody struct {
	registry.Domain
	Unicode string     `json:"unicode,omitzero"`
	Links   []linkBody `json:"nameservers"`

	// Only a lookup has these.
	Contact     string               `json:"contact,omitzero"`
	Contacts    []contactBody        `json:"contacts,omitempty"`
	Language    string               `json:"language,omitzero"`
	EPPStatuses registry.EPPStatuses `json:"epp_statuses,omitzero"`
	Deadline    time.Time            `json:"deadline,omitzero"`
}

type contactBody struct {
	Role  registry.Role `json:"role"`
	Email string        `json:"email,omitzero"`
	ID    string        `json:"id,omitzero"`
}

type linkBody struct {
	registry.Link
	Vantages []site.Vantage `json:"vantages,omitempty"`
}

// showDomain leaves out the personal data, which only a lookup discloses.
func showDomain(d *registry.Domain) domainBody {
	body := domainBody{Domain: *d, Unicode: site.UnicodeName(d.Name), Links: make([]linkBody, len(d.Links))}
	for i := range d.Links {
		body.Links[i].Link = d.Links[i]
		for _, vantage := range site.Vantages(&d.Links[i]) {
			if vantage.Name != "" {
				body.Links[i].Vantages = append(body.Links[i].Vantages, vantage)
			}
		}
	}
	return body
}

type hostBody struct {
	registry.Host
	Provider  registry.Name `json:"provider"`
	Domains   *int          `json:"domains,omitempty"`
	LameLinks *int          `json:"lame_links,omitempty"`
}

func showHost(h *registry.Host) hostBody {
	return hostBody{Host: *h, Provider: h.Name.Provider(), Domains: &h.Domains, LameLinks: &h.LameLinks}
}

type recheckBody struct {
	Conclusive bool       `json:"conclusive"`
	Domain     domainBody `json:"domain"`
}

type summaryBody struct {
	Totals registry.Totals     `json:"totals"`
	Cases  map[cases.Stage]int `json:"cases"`
	Sweep  sweepStatusBody     `json:"sweep"`
}

type sweepStatusBody struct {
	Running    bool                  `json:"running"`
	Last       registry.SweepSummary `json:"last,omitzero"`
	Unfinished registry.SweepSummary `json:"unfinished,omitzero"`
	Next       time.Time             `json:"next,omitzero"`
}

type glossaryBody struct {
	Reasons   map[registry.Reason]explanation      `json:"reasons"`
	Findings  map[registry.FindingKind]explanation `json:"findings"`
	Codes     map[registry.Code]explanation        `json:"codes"`
	Obstacles map[cases.Obstacle]explanation       `json:"obstacles"`
}

type explanation struct {
	Meaning string `json:"meaning"`
	Fix     string `json:"fix,omitzero"`
}
