// Package console renders the web console on the server. Each page is a Go file
// that gathers its data and a template of the same name. Everything works without
// the one small script.
package console

import (
	"net/http"

	"github.com/lamewatch/lamewatch/internal/web/site"
)

// pageSize is how many rows a list shows unless it is asked for another number.
const pageSize = 50

// Sessions logs people in and out.
type Sessions interface {
	LogIn(w http.ResponseWriter, r *site.Request, account, password string) error
	LogOut(http.ResponseWriter, *site.Request)
}

type console struct {
	sessions  Sessions
	version   string
	templates templates
	downloads chan struct{}
}

// New returns the console.
func New(sessions Sessions, version string) site.Frontend {
	c := &console{sessions, version, parseTemplates(), make(chan struct{}, downloadsAtOnce)}
	return site.Frontend{Refuse: c.refuse, Routes: []site.Route{
		{Pattern: "GET /{$}", Needs: site.LookUp, Serve: c.overview},
		{Pattern: "GET /search", Needs: site.LookUp, Serve: c.search},
		{Pattern: "GET /domains", Needs: site.List, Serve: c.domains},
		{Pattern: "GET /domains.csv", Needs: site.List, Serve: c.download("domains", domainsCSV)},
		{Pattern: "GET /domains/{name}", Needs: site.LookUp, Serve: c.domain},
		{Pattern: "POST /domains/{name}/recheck", Needs: site.Recheck, Serve: recheck},
		{Pattern: "GET /domains/{name}/cases", Needs: site.List, Serve: c.caseHistory},
		{Pattern: "GET /overdue", Needs: site.List, Serve: c.overdue},
		{Pattern: "GET /overdue.csv", Needs: site.List, Serve: c.download("overdue", overdueCSV)},
		{Pattern: "GET /exemptions", Needs: site.Exempt, Serve: c.exemptions},
		{Pattern: "POST /exemptions", Needs: site.Exempt, Serve: c.changeExemption},
		{Pattern: "GET /hosts", Needs: site.List, Serve: c.hosts},
		{Pattern: "GET /hosts.csv", Needs: site.List, Serve: c.download("hosts", hostsCSV)},
		{Pattern: "GET /hosts/{name}", Needs: site.LookUp, Serve: c.host},
		{Pattern: "GET /registrars", Needs: site.List, Serve: c.registrars},
		{Pattern: "GET /registrars.csv", Needs: site.List, Serve: c.download("registrars", registrarsCSV)},
		{Pattern: "GET /registrars/{name}", Needs: site.List, Serve: c.registrar},
		{Pattern: "GET /sweeps", Needs: site.List, Serve: c.sweeps},
		{Pattern: "GET /sweeps.csv", Needs: site.List, Serve: c.download("sweeps", sweepsCSV)},
		{Pattern: "GET /sweeps/progress", Needs: site.List, Serve: c.progress},
		{Pattern: "POST /sweeps", Needs: site.Sweep, Serve: startSweep},
		{Pattern: "GET /test", Needs: site.Test, Serve: c.testForm},
		{Pattern: "POST /test", Needs: site.Test, Serve: c.testDelegation},
		{Pattern: "GET /login", Needs: site.Enter, Serve: c.loginForm},
		{Pattern: "POST /login", Needs: site.Enter, Serve: c.logIn},
		{Pattern: "POST /logout", Needs: site.Enter, Serve: c.logOut},
		{Pattern: "GET /static/{file}", Needs: site.Enter, Serve: serveStatic},
		{Pattern: "/", Needs: site.Enter, Serve: unknownPage},
	}}
}

func unknownPage(http.ResponseWriter, *site.Request) error {
	return site.Problemf(http.StatusNotFound, "There is no page at this address.")
}

func redirect(w http.ResponseWriter, r *site.Request, path string) error {
	http.Redirect(w, r.Request, path, http.StatusSeeOther)
	return nil
}
