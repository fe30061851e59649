package api

import (
	"encoding/json"
	"errors"
	"net/http"

	"github.com/lamewatch/lamewatch/internal/proposal"
	"github.com/lamewatch/lamewatch/internal/web/site"
)

type delegationTestBody struct {
	Result proposal.Result `json:"result"`
	Domain domainBody      `json:"domain"`
}

func testDelegation(r *site.Request) (body delegationTestBody, err error) {
	var proposed site.Proposal
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields() // a mistyped "ds" would otherwise pass untested
	err = decoder.Decode(&proposed)
	if err == nil && decoder.More() {
		err = errors.New("more follows the first object")
	}
	if err != nil {
		return body, site.Problemf(http.StatusBadRequest, "The body must be one JSON object with domain, nameservers and ds: %.200v.", err)
	}
	domain, result, err := r.TestDelegation(&proposed)
	if err != nil {
		return body, err
	}
	return delegationTestBody{result, showDomain(domain)}, nil
}
