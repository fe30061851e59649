package irisclient

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/lamewatch/lamewatch/internal/irisclient/search"
)

// question is a query on its way to a target.
type question struct {
	target      Target
	query       *etree.Element
	bag         *etree.Element // what a referring server wants passed on (RFC 3981 section 4.4)
	credentials Credentials
}

func (q question) request(checkPermissions bool) ([]byte, error) {
	document := etree.NewDocument()
	request := document.CreateElement("request")
	request.CreateAttr("xmlns", search.CoreURN)
	if checkPermissions {
		request.CreateElement("control").CreateElement("onlyCheckPermissions")
	}
	set := request.CreateElement("searchSet")
	if q.bag != nil {
		set.CreateElement("bag").AddChild(q.bag.Copy())
	}
	set.AddChild(q.query.Copy())
	return document.WriteToBytes()
}

// key is the same for two questions that differ only in prefixes, spacing or letter case.
func (q question) key() string {
	key := []string{q.target.RegistryType, string(q.target.Method), q.target.Authority.String()}
	for _, e := range append(q.query.FindElements(".//*"), q.query) {
		key = append(key, e.Tag, attribute(e, "entityClass"), attribute(e, "entityName"), strings.TrimSpace(e.Text()))
	}
	return strings.ToLower(strings.Join(key, "\x00"))
}

// referredTo returns the question that an <entity> or a <searchContinuation> asks for.
func (q question) referredTo(referral *etree.Element, from Step) (next question, err error) {
	registryType := attribute(referral, "registryType")
	if isCore(referral, "entity") {
		next.query = search.Lookup(registryType, attribute(referral, "entityClass"), attribute(referral, "entityName"))
	} else if queries := referral.ChildElements(); len(queries) > 0 {
		next.query, registryType = copyWithNamespaces(queries[0]), queries[0].NamespaceURI()
	} else {
		return next, errors.New("the search continuation holds no query")
	}

	if id := attribute(referral, "bagRef"); id != "" {
		bags := from.Response.bags
		i := slices.IndexFunc(bags, func(bag *etree.Element) bool { return attribute(bag, "id") == id })
		if i < 0 || len(bags[i].ChildElements()) == 0 {
			return next, fmt.Errorf("the response lacks the bag %q", id)
		}
		next.bag = copyWithNamespaces(bags[i].ChildElements()[0])
	}

	next.target.Method, err = parseMethod(attribute(referral, "resolution"))
	if err != nil {
		return next, err
	}
	next.target.Authority, err = ParseHost(cmp.Or(attribute(referral, "authority"), from.At.Authority))
	if err != nil {
		return next, err
	}
	if authority := next.target.Authority; next.target.Method == Direct && (authority == q.target.Authority || authority.String() == from.At.Authority) {
		next.target, next.credentials = q.target, q.credentials
	}
	next.target.RegistryType = search.Abbreviate(registryType)
	return next, nil
}

// copyWithNamespaces copies an element along with the namespaces that it inherits.
func copyWithNamespaces(e *etree.Element) *etree.Element {
	detached := e.Copy()
	declared := map[string]bool{}
	for scope := e; scope != nil; scope = scope.Parent() {
		for _, attr := range scope.Attr {
			if key := attr.FullKey(); (key == "xmlns" || attr.Space == "xmlns") && !declared[key] {
				declared[key] = true
				detached.CreateAttr(key, attr.Value)
			}
		}
	}
	if !declared["xmlns"] {
		detached.CreateAttr("xmlns", "")
	}
	return detached
}
