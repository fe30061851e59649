package web_test

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"

	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/internal/web/api"
	"github.com/lamewatch/lamewatch/registry"
)

// contract checks exchanges against the OpenAPI document that the site serves.
type contract struct {
	*stage
	document *openapi3.T
	unseen   map[string]bool // the fields that no answer has had yet, as "Schema.field"
}

func newContract(s *stage) *contract {
	c := &contract{s, must(openapi3.NewLoader().LoadFromData(s.ask(api.Base + "/openapi.json").Body.Bytes())), map[string]bool{}}
	check(s, c.document.Validate(s.Context()))
	for name, schema := range c.document.Components.Schemas {
		schema.Value.Title = name
		for field := range schema.Value.Properties {
			c.unseen[name+"."+field] = true
			// The published document leaves room for later fields. Here, one that it lacks is a fault.
			schema.Value.WithoutAdditionalProperties()
		}
	}
	return c
}

// try sends an operation's request, with its example for a name unless one is given.
func (c *contract) try(method, path, name, query string, visits ...visit) reply {
	c.Helper()
	item := c.document.Paths.Value(path)
	operation := item.GetOperation(method)
	if parameter := operation.Parameters.GetByInAndName("path", "name"); parameter != nil && name == "" {
		name = fmt.Sprint(parameter.Example)
	}
	target := method + " " + api.Base + strings.NewReplacer("{scope}", "domain", "{name}", url.PathEscape(name)).Replace(path) + "?" + query
	var example []visit
	if body := operation.RequestBody; body != nil {
		example = []visit{form(string(must(json.Marshal(body.Value.Content.Get("application/json").Example)))), header("Content-Type", "application/json")}
	}
	r := c.ask(target, append(example, visits...)...)
	input := &openapi3filter.RequestValidationInput{
		Request: request(target, example...), PathParams: map[string]string{"scope": "domain", "name": name},
		Route:   &routers.Route{Spec: c.document, Path: path, PathItem: item, Method: method, Operation: operation},
		Options: &openapi3filter.Options{SkipSettingDefaults: true, AuthenticationFunc: openapi3filter.NoopAuthenticationFunc},
	}
	err := openapi3filter.ValidateResponse(c.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: input, Status: r.Code, Header: r.Header(), Body: io.NopCloser(strings.NewReader(r.Body.String())),
	})
	if err == nil && r.Code < 400 {
		err = openapi3filter.ValidateRequest(c.Context(), input)
	}
	if err != nil {
		c.Fatalf("%s: %.1000v", target, err)
	}
	response := operation.Responses.Status(r.Code)
	if response == nil {
		response = operation.Responses.Default()
	}
	c.see(response.Value.Content.Get(r.Header().Get("Content-Type")).Schema.Value, decode[any](r))
	return r
}

func (c *contract) see(schema *openapi3.Schema, value any) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			c.see(schema.Items.Value, item)
		}
	case map[string]any:
		for field, item := range value {
			delete(c.unseen, schema.Title+"."+field)
			if known := schema.Properties[field]; known != nil {
				c.see(known.Value, item)
			} else if other := schema.AdditionalProperties.Schema; other != nil {
				c.see(other.Value, item)
			}
		}
	}
}

// each visits the document's operations.
func (c *contract) each(visit func(method, path string, operation *openapi3.Operation)) {
	for path, item := range c.document.Paths.Map() {
		for method, operation := range item.Operations() {
			visit(method, path, operation)
		}
	}
}

func TestOpenAPINamesEveryOperationAndWord(t *testing.T) {
	t.Parallel()
	c := newContract(emptyStage(t, loopback, ""))
	var documented, served []string
	c.each(func(method, path string, _ *openapi3.Operation) { documented = append(documented, method+" "+path) })
	for _, route := range api.Operations() {
		served = append(served, route.Pattern)
	}
	slices.Sort(documented)
	slices.Sort(served)
	if !slices.Equal(documented, served) {
		t.Errorf("the document has %q, and the API %q", documented, served)
	}
	for schema, want := range map[string]string{
		"State": fmt.Sprintf("%v", registry.States()), "Reason": fmt.Sprintf("%v", registry.Reasons()),
	} {
		if got := fmt.Sprint(c.document.Components.Schemas[schema].Value.Enum); got != want {
			t.Errorf("%s has %s, want %s", schema, got, want)
		}
	}
}

func TestAnswersKeepToOpenAPI(t *testing.T) {
	t.Parallel()
	s := newStage(t, loopback, "http: {limits: {action_rate: 0}}")
	s.expire("ns.xn--bcher-kva.test")
	c := newContract(s)
	// Give the rarer fields something to show.
	storagetest.Import(t, c.store, registry.Source{Zone: "example"}, registry.Record{Kind: registry.RecordListed, Owner: "listed.example"})
	for range 2 {
		check(t, must(c.store.BeginSweep(time.Now())).Abandon(io.ErrUnexpectedEOF))
	}
	c.answers = func(_, _ registry.Name) []registry.Evidence { return sampleAnswers("", anchor1) }
	c.try(http.MethodPost, "/domains/{name}/recheck", "customer002.test", "")
	c.answers = sampleAnswers
	c.playCases()
	c.try(http.MethodGet, "/domains/{name}/cases", "customer002.test", "")
	c.try(http.MethodGet, "/overdue", "", "stage=all&limit=1")
	c.try(http.MethodGet, "/overdue", "", "stage=all&limit=1000")
	c.try(http.MethodGet, "/domains/{name}", "moved-away.test", "")
	c.try(http.MethodGet, "/domains/{name}/cases", "moved-away.test", "")

	private := registry.Labels{Private: true}
	storagetest.Import(t, c.store, registry.Source{Zone: "other", Dump: true},
		registry.Record{Kind: registry.RecordPublished, Owner: "a.other"},
		registry.Record{Kind: registry.RecordDomain, Owner: "a.other", Standing: &registry.Domain{Labels: registry.VerdictLabels{State: private}}},
		registry.Record{Kind: registry.RecordHost, Owner: "ns.other", HostStanding: &registry.Host{Labels: private}},
		registry.Record{Kind: registry.RecordSponsor, Owner: "a.other", Registration: &registry.RegistrationData{
			Contacts: []registry.Contact{{Role: registry.RoleRegistrant, ID: "C1"}}, Language: "pt", Statuses: registry.EPPServerHold,
		}})
	c.try(http.MethodGet, "/domains/{name}", "a.other", "")
	c.try(http.MethodGet, "/hosts/{name}", "ns.other", "")

	c.each(func(method, path string, operation *openapi3.Operation) {
		if method == http.MethodDelete {
			c.try(http.MethodPost, "/exemptions", "", "")
		}
		queries := []string{""}
		for _, parameter := range operation.Parameters {
			if p := parameter.Value; p.In == "query" && p.Example != nil {
				words, isList := p.Example.([]any)
				if !isList {
					words = []any{p.Example}
				}
				query := url.Values{}
				for _, word := range words {
					query.Add(p.Name, fmt.Sprint(word))
				}
				queries = append(queries, query.Encode())
			}
		}
		if operation.Parameters.GetByInAndName("query", "limit") != nil {
			queries = append(queries, "limit=1", "limit=1000")
		}
		for _, query := range queries {
			if r := c.try(method, path, "", query); r.Code >= 400 {
				t.Errorf("%s %s?%s: %s", method, path, query, r.Body)
			}
		}
		// What some other operation takes, this one must refuse.
		for name := range strings.FieldsSeq("state=ok prefix=a zone=a registrar=a finding=no-tcp host=a lame_link=true stays_unchecked=true reason=other lame_for=1d cursor=10 limit=1 provider=a address=::1 by=mends since=2020-01-01T00:00:00Z") {
			if key, _, _ := strings.Cut(name, "="); operation.Parameters.GetByInAndName("query", key) == nil {
				c.try(method, path, "", name).is(http.StatusBadRequest, key)
			}
		}
		if strings.Contains(path, "{name}") {
			c.try(method, path, "unknown.test", "").is(http.StatusNotFound)
		}
		c.try(method, path, "", "", header("Via", "1.1 proxy"))
	})
	if len(c.unseen) > 0 {
		t.Errorf("the document has fields that no answer had: %v", slices.Sorted(maps.Keys(c.unseen)))
	}
}

func TestAnswersOfAnEmptyDatabaseKeepToOpenAPI(t *testing.T) {
	t.Parallel()
	c := newContract(emptyStage(t, loopback, ""))
	c.each(func(method, path string, _ *openapi3.Operation) { c.try(method, path, "", "") })
}
