package console

import (
	"errors"
	"net/http"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/web/site"
)

type exemptionsPage struct {
	listing[cases.Exemption]
	Form    site.ExemptionForm
	Scopes  []option
	Refusal string
}

// exemptions takes a scope and a name to fill the form with.
func (c *console) exemptions(w http.ResponseWriter, r *site.Request) error {
	query := r.URL.Query()
	return c.showExemptions(w, r, http.StatusOK, exemptionsPage{Form: site.ExemptionForm{Scope: query.Get("scope"), Name: query.Get("name"), Expires: "30d"}})
}

func (c *console) showExemptions(w http.ResponseWriter, r *site.Request, status int, page exemptionsPage) error {
	found, err := r.Store().Exemptions(r.Params().Cursor(), pageSize)
	if err != nil {
		return err
	}
	page.listing = listingOf(r, found)
	for _, scope := range []cases.Scope{cases.DomainScope, cases.HostScope, cases.ProviderScope} {
		page.Scopes = append(page.Scopes, option{string(scope), sentence(string(scope)), string(scope) == page.Form.Scope})
	}
	return render(c.templates["exemptions"].Lookup("layout"), w, status, view[*exemptionsPage]{c.layoutData(r), &page})
}

// changeExemption adds one, or removes one. A form that is refused comes back as it was filled in.
func (c *console) changeExemption(w http.ResponseWriter, r *site.Request) error {
	if err := r.ParseForm(); err != nil {
		return site.Problemf(http.StatusBadRequest, "The form could not be read: %v.", err)
	}
	field := r.PostForm.Get
	form := site.ExemptionForm{Scope: field("scope"), Name: field("name"), Reason: field("reason"), Expires: field("expires"), Acknowledgement: field("acknowledgement") != ""}
	var err error
	if r.PostForm.Has("remove") {
		err = r.RemoveExemption(form.Scope, form.Name)
	} else {
		_, err = r.AddExemption(form)
	}
	if problem, ok := errors.AsType[*site.Problem](err); ok {
		return c.showExemptions(w, r, problem.Status, exemptionsPage{Form: form, Refusal: problem.Detail})
	}
	if err != nil {
		return err
	}
	return redirect(w, r, "/exemptions")
}
