package iris_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/beevik/etree"

	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/internal/testing/testenv"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/areg1"
	"github.com/lamewatch/lamewatch/iris/dchk1"
	"github.com/lamewatch/lamewatch/iris/dreg1"
	"github.com/lamewatch/lamewatch/iris/dreg2"
	"github.com/lamewatch/lamewatch/iris/dump"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

const urn = "urn:ietf:params:xml:ns:"

var openToAll = iris.Config{Policy: registry.Policy{PersonalData: registry.Everyone, Lists: registry.Everyone}}

func newService(store iris.Store, config iris.Config) *iris.Service {
	return iris.NewService(store, config, dreg2.Type(), dreg1.Type(), dchk1.Type(), areg1.Type())
}

func readFile(t testing.TB, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func sample(t testing.TB) string { return readFile(t, "testdata/registry.xml") }

func tryImport(t testing.TB, store *storage.Store, document string) error {
	imp := store.BeginImport()
	defer imp.Close()
	summary, err := dump.Read(strings.NewReader(document), imp.Add, dump.Options{})
	if err == nil {
		_, err = imp.Commit(t.Context(), registry.Source{Zone: summary.Authority, Dump: true}, storage.ImportOptions{Force: true})
	}
	return err
}

func storeOf(t testing.TB, document string) *storage.Store {
	t.Helper()
	store := storagetest.Open(t)
	if err := tryImport(t, store, document); err != nil {
		t.Fatal(err)
	}
	return store
}

func export(t testing.TB, store *storage.Store) string {
	t.Helper()
	var document strings.Builder
	if err := dump.Write(t.Context(), &document, store, ""); err != nil {
		t.Fatal(err)
	}
	return document.String()
}

// validator gathers documents, and holds them against the schemas in one run of
// xmllint. That is a subtest, so that all else is tested where it cannot run.
type validator struct{ documents []string }

func (v *validator) run(t *testing.T) {
	t.Run("schema", func(t *testing.T) {
		xmllint, folder := testenv.Program(t, "xmllint"), t.TempDir()
		args := []string{"--noout", "--nonet", "--schema", testenv.Shared(t, "spec/xsd/all.xsd")}
		slices.Sort(v.documents)
		v.documents = slices.Compact(v.documents)
		for i, document := range v.documents {
			args = append(args, fmt.Sprint(i))
			if err := os.WriteFile(filepath.Join(folder, fmt.Sprint(i)), []byte(document), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		cmd := exec.CommandContext(t.Context(), xmllint, args...)
		cmd.Dir = folder
		output, err := cmd.CombinedOutput()
		for line := range strings.Lines(string(output)) {
			var i int
			if _, scanErr := fmt.Sscanf(line, "%d:", &i); scanErr == nil {
				t.Fatalf("%s%.3000s", line, v.documents[i])
			}
		}
		if err != nil {
			t.Fatalf("%v: %.3000s", err, output)
		}
	})
}

// client asks a service, and keeps every response for the validator.
type client struct {
	*validator
	t         testing.TB
	service   *iris.Service
	level     registry.AccessLevel
	authority string
}

func newClient(t testing.TB, store iris.Store, config iris.Config) client {
	return client{validator: new(validator), t: t, service: newService(store, config)}
}

func (c client) as(level registry.AccessLevel) client {
	c.level = level
	return c
}

func (c client) try(request string) ([]byte, error) {
	return c.service.Serve(c.t.Context(), iris.Request{Authority: c.authority, XML: []byte(request),
		Client: iris.Client{Identity: registry.Identity{Level: c.level}}})
}

func (c client) send(request string) reply {
	c.t.Helper()
	response, err := c.try(request)
	if err != nil {
		c.t.Fatalf("%v\n%s", err, request)
	}
	c.documents = append(c.documents, string(response))
	if !bytes.HasSuffix(response, []byte("</response>")) {
		c.t.Errorf("something follows the root: %s", response)
	}
	return reply{parseXML(c.t, string(response)), string(response)}
}

func (c client) ask(searches ...string) reply {
	c.t.Helper()
	return c.send(request("", searches...))
}

func request(control string, searches ...string) string {
	return `<request xmlns="` + urn + `iris1">` + control + "<searchSet>" + strings.Join(searches, "</searchSet><searchSet>") + "</searchSet></request>"
}

var escape = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;").Replace

func lookup(registryType, class, name string) string {
	return fmt.Sprintf(`<lookupEntity registryType="%s" entityClass="%s" entityName="%s"/>`, registryType, class, escape(name))
}

func query(registryType, name string, children ...string) string {
	return fmt.Sprintf(`<%s xmlns="%s">%s</%[1]s>`, name, urn+registryType, strings.Join(children, ""))
}

// tag nests elements around a text: tag("a", "b", "c") is <a><b>c</b></a>.
func tag(path ...string) string {
	if len(path) == 1 {
		return escape(path[0])
	}
	return "<" + path[0] + ">" + tag(path[1:]...) + "</" + path[0] + ">"
}

func parseXML(t testing.TB, document string) *etree.Element {
	t.Helper()
	doc := etree.NewDocument()
	if err := doc.ReadFromString(document); err != nil || doc.Root() == nil {
		t.Fatalf("%v\n%s", err, document)
	}
	return doc.Root()
}

type reply struct {
	*etree.Element
	xml string
}

// names returns the entity names in a section of the first result set, sorted.
func (r reply) names(section string) []string {
	var names []string
	for _, result := range r.FindElements("resultSet[1]/" + section + "/*") {
		names = append(names, result.SelectAttrValue("entityName", result.Tag))
	}
	slices.Sort(names)
	return names
}

// outcome sums up the first result set: the names in its answer, then any code.
func (r reply) outcome() string {
	words := r.names("answer")
	for _, child := range r.FindElements("resultSet[1]/*") {
		if child.Tag != "answer" && child.Tag != "additional" {
			words = append(words, "!"+child.Tag)
		}
	}
	return strings.Join(words, " ")
}

// expect checks etree paths, each of which must match, or must not if it starts with "!".
func (r reply) expect(t testing.TB, paths ...string) {
	t.Helper()
	for _, path := range paths {
		bare, absent := strings.CutPrefix(path, "!")
		if (r.FindElement(".//"+bare) == nil) != absent {
			t.Errorf("want %s in\n%s", path, r.xml)
		}
	}
}

// contentPaths lists what an element says, as paths, whatever its prefixes, order and white space.
func contentPaths(e *etree.Element, ignored ...string) []string {
	path := e.Tag
	for _, a := range e.Attr {
		if a.Key == "entityName" || a.Key == "language" {
			path += "[" + a.Value + "]"
		}
	}
	list := []string{path}
	if text := strings.Join(strings.Fields(e.Text()), " "); text != "" {
		list = append(list, path+"="+text)
	}
	for _, a := range e.Attr {
		if a.Space == "" && a.Key != "xmlns" && !slices.Contains(ignored, a.Key) {
			list = append(list, path+"@"+a.Key+"="+a.Value)
		}
	}
	for _, child := range e.ChildElements() {
		for _, content := range contentPaths(child, ignored...) {
			list = append(list, path+"/"+content)
		}
	}
	return list
}
