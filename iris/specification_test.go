package iris_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/beevik/etree"

	"github.com/lamewatch/lamewatch/internal/testing/testenv"
	"github.com/lamewatch/lamewatch/iris"
)

// The examples of the specifications are files beside the checkout.
func example(t *testing.T, name string) string {
	return readFile(t, testenv.Shared(t, "spec/examples/"+name+".xml"))
}

func validExamples(t *testing.T) (names []string) {
	for line := range strings.Lines(readFile(t, testenv.Shared(t, "spec/examples/RESULTS.tsv"))) {
		if cells := strings.Fields(line); cells[1] == "valid" {
			names = append(names, strings.TrimSuffix(cells[0], filepath.Ext(cells[0])))
		}
	}
	return names
}

// asDump makes a serialization of the results in a response.
func asDump(t *testing.T, response string) string {
	root := parseXML(t, response)
	results := slices.Concat(root.FindElements("//answer/*"), root.FindElements("//additional/*"))
	for _, child := range root.ChildElements() {
		root.RemoveChild(child)
	}
	root.Tag = "serialization"
	for _, result := range results {
		root.AddChild(result)
	}
	document, err := etree.NewDocumentWithRoot(root).WriteToString()
	if err != nil {
		t.Fatal(err)
	}
	return document
}

func TestExampleSerializations(t *testing.T) {
	v := new(validator)
	serve := func(name string) client {
		store := storeOf(t, example(t, name))
		roundTrip(t, store, v)
		return client{validator: v, t: t, service: newService(store, openToAll)}
	}
	for name, techie := range map[string]string{"dreg2-01_B_01-serialization": "dconrad", "rfc3982_B_01-serialization": "dbarton"} {
		c := serve(name)
		c.ask(lookup("dreg2", "domain-name", "example.com")).expect(t, "nameServer[@entityName='nsol184'][@authority='com']",
			"nameServer[@entityName='research7']", "registrant[@authority='iana.org']", "additional/host/hostName[text()='ns1.iana.org']")
		c.ask(lookup("dreg1", "contact-handle", techie)).expect(t, "searchContinuation[@authority='net']/findRegistrarsByName/baseDomain[text()='com']")
	}
	c := serve("rfc3981_5_01-serialization")
	c.ask(lookup("dreg1", "iris", "id")).expect(t, "operatorName[text()='Internet Assigned Numbers Authority']", "additional/simpleEntity")
	c.authority = "example.com"
	c.ask(lookup("dreg1", "iris", "id")).expect(t, "answer/entity[@authority='iana.org'][@entityName='id']")
	v.run(t)
}

func TestExampleRequests(t *testing.T) {
	c, asked := newClient(t, storeOf(t, example(t, "dreg2-01_B_01-serialization")), openToAll), 0
	for _, name := range validExamples(t) {
		if document := example(t, name); parseXML(t, document).Tag == "request" {
			asked++
			c.send(document).expect(t, "!invalidSearch", "!queryNotSupported")
		}
	}
	if asked < 24 {
		t.Errorf("found only %d requests", asked)
	}
	c.run(t)
}

// expectSameContent checks that a reply says all that an example does. The server may
// translate authorities, issues no bags, and leaves out a nil that has no label.
func expectSameContent(t *testing.T, got reply, want string) {
	t.Helper()
	want = strings.NewReplacer("T00:00:00-00:00", "T00:00:00Z", `<initialDelegationDateTime xsi:nil="true"/>`, "",
		"org-handle", "organization-handle", "hostContact", got.hostContact()).Replace(want)
	said := contentPaths(got.Element)
	for _, content := range contentPaths(parseXML(t, want), "authority", "bagRef") {
		if !slices.Contains(said, content) && !strings.HasPrefix(content, "response/bags") {
			t.Errorf("the reply lacks %s", content)
		}
	}
}

// hostContact allows for the example that keeps dreg1's name for a dreg2 element.
func (r reply) hostContact() string {
	if r.FindElement("//hostRepresentative") != nil {
		return "hostRepresentative"
	}
	return "hostContact"
}

func TestExampleResponses(t *testing.T) {
	// Two examples contradict their own texts. One searches for a common name that
	// its contact has only as an organization, and one asks for one level of networks
	// but shows two.
	matching := strings.NewReplacer("Bill Eckels", "The Cobbler Shoppe", "one-level-less-specific", "all-less-specific").Replace
	v := new(validator)
	for _, name := range []string{"dreg2-01_A.1", "dreg2-01_A.2", "dreg2-01_A.3", "rfc3982_A.1", "rfc3982_A.2", "rfc3982_A.3",
		"rfc4698_B.1", "rfc4698_B.2", "rfc3981_4.3.8"} {
		t.Run(name, func(t *testing.T) {
			response := matching(example(t, name+"_02-response"))
			c := client{validator: v, t: t, service: newService(storeOf(t, asDump(t, response)), openToAll)}
			expectSameContent(t, c.send(matching(example(t, name+"_01-request"))), response)
		})
	}
	c := newClient(t, storeOf(t, asDump(t, example(t, "rfc4698_B.2_02-response"))), iris.Config{})
	if got := c.send(example(t, "rfc4698_B.2_01-request")).outcome(); got != "NET-192-0-2-128-1" {
		t.Errorf("one level less specific is %s", got)
	}
	v.run(t)
}

func TestExampleResults(t *testing.T) {
	v := new(validator)
	for _, name := range append(validExamples(t), "dreg2-01_4.2.3_01-host.wrapped") {
		response := example(t, name)
		result := parseXML(t, response).FindElement("//answer/*")
		if result == nil || result.Tag == "limits" || !strings.Contains(name, "wrapped") && !strings.Contains(name, "_3.4_") {
			continue
		}
		t.Run(name, func(t *testing.T) {
			store := storeOf(t, asDump(t, response))
			c := client{validator: v, t: t, service: newService(store, openToAll)}
			expectSameContent(t, c.ask(lookup(result.SelectAttrValue("registryType", ""),
				result.SelectAttrValue("entityClass", ""), result.SelectAttrValue("entityName", ""))), response)
			roundTrip(t, store, v)
		})
	}
	v.run(t)
}
