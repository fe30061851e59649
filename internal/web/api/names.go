package api

import (
	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

func domains(r *site.Request) (list[domainBody], error) {
	params := r.Params()
	filter, after, limit := params.DomainFilter(), params.Cursor(), params.Limit(defaultLimit)
	if err := params.Err(); err != nil {
		return list[domainBody]{}, err
	}
	page, err := r.Store().Domains(filter, after, limit)
	return listOf(page, showDomain), err
}

func domain(r *site.Request) (domainBody, error) {
	d, err := r.Domain()
	if err != nil {
		return domainBody{}, err
	}
	body := showDomain(&d)
	body.Contact, body.Language, body.EPPStatuses = d.Contact, d.Language, d.EPPStatuses
	for _, contact := range d.Contacts {
		body.Contacts = append(body.Contacts, contactBody(contact))
	}
	open, err := r.Case(&d)
	if open != nil {
		body.Deadline = open.Deadline
	}
	return body, err
}

func recheck(r *site.Request) (body recheckBody, err error) {
	body.Conclusive, err = r.Recheck()
	if err == nil {
		body.Domain, err = domain(r)
	}
	return body, err
}

func domainHistory(r *site.Request) (list[registry.Change], error) {
	d, err := r.Domain()
	if err != nil {
		return list[registry.Change]{}, err
	}
	return firstFew(r.Params(), defaultLimit, func(limit int) ([]registry.Change, error) { return r.Store().DomainHistory(d.Name, limit) })
}

func hosts(r *site.Request) (list[hostBody], error) {
	params := r.Params()
	query, after, limit := params.HostQuery(), params.Cursor(), params.Limit(defaultLimit)
	if err := params.Err(); err != nil {
		return list[hostBody]{}, err
	}
	page, err := query.Page(r.Store(), after, limit)
	return listOf(page, showHost), err
}

func host(r *site.Request) (hostBody, error) {
	h, err := r.NameServer()
	body := showHost(&h)
	if !r.May(site.List) { // they would tell which hosts are worth taking over
		body.Domains, body.LameLinks, body.UncheckedLinks = nil, nil, 0
	}
	return body, err
}

func hostHistory(r *site.Request) (list[registry.Change], error) {
	h, err := r.NameServer()
	if err != nil {
		return list[registry.Change]{}, err
	}
	return firstFew(r.Params(), defaultLimit, func(limit int) ([]registry.Change, error) { return r.Store().HostHistory(h.Name, limit) })
}

// firstFew answers with the head of a list that has no cursor.
func firstFew[T any](params *site.Params, fallback int, read func(limit int) ([]T, error)) (list[T], error) {
	limit := params.Limit(fallback)
	if err := params.Err(); err != nil {
		return list[T]{}, err
	}
	items, err := read(limit)
	return asStored(items, ""), err
}
