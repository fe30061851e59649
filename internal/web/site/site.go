// Package site is what the console, the API and RDAP have in common: a request
// with its visitor's rights, and the reads and actions that it can ask for.
package site

import (
	"context"
	"log/slog"
	"net/http"
	"net/url"
	"strings"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/access"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

// Agent is the serving agent.
type Agent interface {
	Store() *storage.Store
	Config() *config.Config
	Accounts() *access.Accounts
	Log() *slog.Logger
	SweepStatus() alerts.SweepStatus
	AwaitsImport() bool
	StartSweep()
	Recheck(context.Context, registry.Name) (verdict registry.Verdict, found bool, err error)
	CheckProposal(ctx context.Context, proposed registry.Delegation, trusted bool) (*registry.Domain, error)
}

// Frontend is one way of showing the data, with its own routes and its own form of error.
type Frontend struct {
	Routes []Route
	Refuse func(http.ResponseWriter, *Request, *Problem)
}

// Route is a handler with the right that a visitor needs to reach it.
type Route struct {
	Pattern string // as [http.ServeMux] reads it
	Needs   Right
	Serve   Handler
}

// Handler answers a request, or returns an error and writes nothing.
type Handler func(http.ResponseWriter, *Request) error

// Request is an HTTP request from a known visitor.
type Request struct {
	*http.Request
	Visitor
	Agent    Agent
	Settings *config.Config // as they stood when the request came
}

// Origin returns the scheme and host at which the visitor reaches the site.
func (r *Request) Origin() string {
	switch {
	case r.Settings.HTTP.URL != "":
		return string(r.Settings.HTTP.URL)
	case r.Encrypted:
		return "https://" + r.Host
	}
	return "http://" + r.Host
}

// Path joins a folder such as "/domains" and a name, which may hold any character.
func Path[Name ~string](folder string, name Name) string {
	return folder + "/" + url.PathEscape(string(name))
}

// Name returns the domain name in the request's path.
func (r *Request) Name() (registry.Name, error) {
	name, err := registry.ParseName(strings.TrimSpace(r.PathValue("name")))
	if err != nil {
		return "", Problemf(http.StatusBadRequest, "%v.", err)
	}
	return name, nil
}
