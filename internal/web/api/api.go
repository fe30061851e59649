// Package api serves /api/v1, which openapi.yaml describes.
package api

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"

	"github.com/goccy/go-yaml"

	"github.com/lamewatch/lamewatch/internal/web/site"
)

// Base is the path below which the API lies.
const Base = "/api/v1"

const defaultLimit = 100

//go:embed openapi.yaml
var description []byte

var descriptionJSON = sync.OnceValues(func() ([]byte, error) { return yaml.YAMLToJSON(description) })

// Operations lists what the API can do, with patterns that leave out [Base].
func Operations() []site.Route {
	return []site.Route{
		{Pattern: "GET /openapi.json", Needs: site.Enter, Serve: withoutParams(describe)},
		{Pattern: "GET /glossary", Needs: site.Enter, Serve: withoutParams(glossary)},
		{Pattern: "GET /summary", Needs: site.List, Serve: withoutParams(summary)},
		{Pattern: "GET /domains", Needs: site.List, Serve: jsonHandler(domains)},
		{Pattern: "GET /domains/{name}", Needs: site.LookUp, Serve: withoutParams(domain)},
		{Pattern: "GET /domains/{name}/history", Needs: site.LookUp, Serve: jsonHandler(domainHistory)},
		{Pattern: "GET /domains/{name}/cases", Needs: site.List, Serve: withoutParams((*site.Request).CaseHistory)},
		{Pattern: "POST /domains/{name}/recheck", Needs: site.Recheck, Serve: withoutParams(recheck)},
		{Pattern: "GET /overdue", Needs: site.List, Serve: jsonHandler(overdue)},
		{Pattern: "GET /exemptions", Needs: site.Exempt, Serve: jsonHandler(exemptions)},
		{Pattern: "POST /exemptions", Needs: site.Exempt, Serve: withoutParams(addExemption)},
		{Pattern: "DELETE /exemptions/{scope}/{name}", Needs: site.Exempt, Serve: withoutParams(removeExemption)},
		{Pattern: "POST /delegation-tests", Needs: site.Test, Serve: withoutParams(testDelegation)},
		{Pattern: "GET /hosts", Needs: site.List, Serve: jsonHandler(hosts)},
		{Pattern: "GET /hosts/{name}", Needs: site.LookUp, Serve: withoutParams(host)},
		{Pattern: "GET /hosts/{name}/history", Needs: site.LookUp, Serve: jsonHandler(hostHistory)},
		{Pattern: "GET /registrars", Needs: site.List, Serve: jsonHandler(registrars)},
		{Pattern: "GET /registrars/{name}", Needs: site.List, Serve: withoutParams((*site.Request).Registrar)},
		{Pattern: "GET /top/hosts", Needs: site.List, Serve: jsonHandler(topHosts)},
		{Pattern: "GET /top/providers", Needs: site.List, Serve: jsonHandler(topProviders)},
		{Pattern: "GET /top/registrars", Needs: site.List, Serve: jsonHandler(topRegistrars)},
		{Pattern: "GET /top/unchecked", Needs: site.List, Serve: jsonHandler(topUnchecked)},
		{Pattern: "GET /changes", Needs: site.List, Serve: jsonHandler(changes)},
		{Pattern: "GET /sweeps", Needs: site.List, Serve: jsonHandler(sweeps)},
		{Pattern: "POST /sweeps", Needs: site.Sweep, Serve: startSweep},
	}
}

// New returns the API.
func New() site.Frontend {
	face := site.Frontend{Refuse: writeProblem, Routes: []site.Route{{Pattern: "/api/", Needs: site.Enter, Serve: unknown}}}
	methods := map[string][]string{}
	for _, route := range Operations() {
		method, path, _ := strings.Cut(route.Pattern, " ")
		route.Pattern, methods[path] = method+" "+Base+path, append(methods[path], method)
		face.Routes = append(face.Routes, route)
	}
	for path, allowed := range methods {
		face.Routes = append(face.Routes, site.Route{Pattern: Base + path, Needs: site.Enter, Serve: site.OnlyMethods(allowed...)})
	}
	return face
}

// jsonHandler sends what an operation returns.
func jsonHandler[T any](operation func(*site.Request) (T, error)) site.Handler {
	return func(w http.ResponseWriter, r *site.Request) error {
		result, err := operation(r)
		if err != nil {
			return err
		}
		return site.WriteJSON(w, http.StatusOK, "application/json", result)
	}
}

// withoutParams is answer for an operation that takes no parameters.
func withoutParams[T any](operation func(*site.Request) (T, error)) site.Handler {
	return jsonHandler(func(r *site.Request) (result T, err error) {
		if err := r.Params().Err(); err != nil {
			return result, err
		}
		return operation(r)
	})
}

func describe(*site.Request) (json.RawMessage, error) {
	document, err := descriptionJSON()
	if err != nil {
		return nil, fmt.Errorf("convert the OpenAPI document: %w", err)
	}
	return document, nil
}

func unknown(http.ResponseWriter, *site.Request) error {
	return site.Problemf(http.StatusNotFound, "The API has no such path. %s/openapi.json lists them.", Base)
}

// writeProblem writes the problem details of RFC 9457.
func writeProblem(w http.ResponseWriter, _ *site.Request, problem *site.Problem) {
	_ = site.WriteJSON(w, problem.Status, "application/problem+json", struct { // text always encodes
		Status int    `json:"status"`
		Title  string `json:"title"`
		Detail string `json:"detail"`
	}{problem.Status, problem.Title(), problem.Detail})
}
