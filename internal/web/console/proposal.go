package console

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"unicode"

	"github.com/lamewatch/lamewatch/internal/proposal"
	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

type testPage struct {
	Form    url.Values // as it was sent, to be corrected and sent again
	Refusal string
	Result  proposal.Result
	Domain  *registry.Domain
}

// testForm takes the fields from the address, so that a registrar can link to a form that is filled in.
func (c *console) testForm(w http.ResponseWriter, r *site.Request) error {
	return show(c, w, r, "test", testPage{Form: r.URL.Query()})
}

func (c *console) testDelegation(w http.ResponseWriter, r *site.Request) (err error) {
	if err := r.ParseForm(); err != nil {
		return site.Problemf(http.StatusBadRequest, "The form cannot be read: %.200v.", err)
	}
	page := testPage{Form: r.PostForm}
	page.Domain, page.Result, err = r.TestDelegation(proposalOf(r.PostForm))
	if problem, ok := errors.AsType[*site.Problem](err); ok {
		page.Refusal = problem.Detail
		return render(c.templates["test"].Lookup("layout"), w, problem.Status, view[testPage]{c.layoutData(r), page})
	}
	if err != nil {
		return err
	}
	return show(c, w, r, "test", page)
}

// proposalOf reads a line for each host with its addresses, and a line for each DS record.
func proposalOf(form url.Values) *site.Proposal {
	p := &site.Proposal{Domain: form.Get("domain")}
	for line := range strings.Lines(form.Get("nameservers")) {
		if words := strings.FieldsFunc(line, func(c rune) bool { return unicode.IsSpace(c) || c == ',' || c == '=' }); len(words) > 0 {
			p.NameServers = append(p.NameServers, site.ProposedHost{Host: words[0], Addresses: words[1:]})
		}
	}
	for line := range strings.Lines(form.Get("ds")) {
		if strings.TrimSpace(line) != "" {
			p.DS = append(p.DS, line)
		}
	}
	return p
}
