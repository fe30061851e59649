package console

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"html/template"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

//go:embed templates static
var files embed.FS

// templates holds each page, by its file's name, together with the shared parts.
type templates map[string]*template.Template

// parseTemplates panics on a broken template, since those are part of the program.
func parseTemplates() templates {
	shared := template.Must(template.New("").Funcs(functions()).ParseFS(files, "templates/shared/*.html"))
	pages, _ := fs.Glob(files, "templates/*.html") // only a bad pattern fails
	parsed := templates{}
	for _, file := range pages {
		parsed[strings.TrimSuffix(path.Base(file), ".html")] = template.Must(template.Must(shared.Clone()).ParseFS(files, file))
	}
	return parsed
}

// layoutData is what surrounds every page.
type layoutData struct {
	site.Visitor
	Section  string // the first segment of the path
	Here     string // where to come back to after logging in
	Query    string // what was searched for
	Operator string
	Version  string
	Zones    []registry.Name

	MayLookUp, MayList, MayRecheck, MaySweep, MayRDAP bool
	MayExempt, MayTest, MayLogIn                      bool
}

func (c *console) layoutData(r *site.Request) layoutData {
	section, _, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	f := layoutData{
		Visitor: r.Visitor, Section: section, Here: returnPath(r), Operator: r.Settings.IRIS.Operator,
		MayLookUp: r.May(site.LookUp), MayList: r.May(site.List), MayRDAP: r.May(site.RDAP),
		MayRecheck: r.May(site.Recheck), MaySweep: r.May(site.Sweep), MayExempt: r.May(site.Exempt),
		MayTest: r.May(site.Test), MayLogIn: r.Account == "" && !r.Agent.Accounts().Empty(),
	}
	if f.MayList {
		f.Version, f.Zones = c.version, r.Store().Zones()
	}
	return f
}

// view is what a page's template is given.
type view[T any] struct {
	layoutData
	Page T
}

func show[T any](c *console, w http.ResponseWriter, r *site.Request, page string, data T) error {
	return render(c.templates[page].Lookup("layout"), w, http.StatusOK, view[T]{c.layoutData(r), data})
}

// render sends nothing unless the whole template succeeds.
func render[T any](t *template.Template, w http.ResponseWriter, status int, data T) error {
	var page bytes.Buffer
	if err := t.Execute(&page, data); err != nil {
		return fmt.Errorf("render the page: %w", err)
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_, _ = page.WriteTo(w) // only the client's leaving can fail it
	return nil
}

// refuse sends a person who needs to log in to the form. Programs get the challenge.
func (c *console) refuse(w http.ResponseWriter, r *site.Request, problem *site.Problem) {
	if problem.Status == http.StatusUnauthorized && strings.Contains(r.Header.Get("Accept"), "text/html") && r.Header.Get("Authorization") == "" {
		w.Header().Del("WWW-Authenticate")
		_ = redirect(w, r, loginPath(returnPath(r)))
		return
	}
	if err := render(c.templates["problem"].Lookup("layout"), w, problem.Status, view[*site.Problem]{c.layoutData(r), problem}); err != nil {
		http.Error(w, problem.Detail, problem.Status)
	}
}

// staticURLs names each static file together with its content, so that browsers
// can keep it for good.
func staticURLs() map[string]string {
	urls := map[string]string{}
	names, _ := fs.Glob(files, "static/*") // only a bad pattern fails
	for _, name := range names {
		content, _ := files.ReadFile(name) // it was just listed
		urls[path.Base(name)] = fmt.Sprintf("/%s?v=%.6x", name, sha256.Sum256(content))
	}
	return urls
}

func serveStatic(w http.ResponseWriter, r *site.Request) error {
	name := r.PathValue("file")
	content, err := files.ReadFile("static/" + name)
	if err != nil {
		return unknownPage(w, r)
	}
	w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	http.ServeContent(w, r.Request, name, time.Time{}, bytes.NewReader(content))
	return nil
}
