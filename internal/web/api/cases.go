package api

import (
	"encoding/json"
	"net/http"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/web/site"
)

func overdue(r *site.Request) (list[cases.Summary], error) {
	params := r.Params()
	query, after, limit := params.CaseQuery(), params.Cursor(), params.Limit(defaultLimit)
	if err := params.Err(); err != nil {
		return list[cases.Summary]{}, err
	}
	page, err := r.Cases(query, limit)(after)
	return asStored(page.Items, page.Next), err
}

func exemptions(r *site.Request) (list[cases.Exemption], error) {
	params := r.Params()
	after, limit := params.Cursor(), params.Limit(defaultLimit)
	if err := params.Err(); err != nil {
		return list[cases.Exemption]{}, err
	}
	page, err := r.Store().Exemptions(after, limit)
	return asStored(page.Items, page.Next), err
}

func addExemption(r *site.Request) (*cases.Exemption, error) {
	var form site.ExemptionForm
	body := json.NewDecoder(r.Body)
	body.DisallowUnknownFields()
	if err := body.Decode(&form); err != nil {
		return nil, site.Problemf(http.StatusBadRequest, "The body is not an exemption in JSON: %.200v.", err)
	}
	return r.AddExemption(form)
}

func removeExemption(r *site.Request) (struct{}, error) {
	return struct{}{}, r.RemoveExemption(r.PathValue("scope"), r.PathValue("name"))
}
