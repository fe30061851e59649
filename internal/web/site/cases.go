package site

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/internal/setup"
	"github.com/lamewatch/lamewatch/registry"
)

func (r *Request) assessor() *notice.Assessor { return setup.Assessor(r.Settings, r.Agent.Store()) }

// CaseQuery selects the cases of some domains.
type CaseQuery struct {
	Filter registry.Filter
	Stage  cases.Stage // "" for all
}

// CaseQuery reads the parameters that select cases. Without a stage, they are the overdue.
func (p *Params) CaseQuery() CaseQuery {
	q := CaseQuery{registry.Filter{Registrar: p.Text("registrar"), Prefix: p.prefix()}, cases.Overdue}
	p.Parse("zone", &q.Filter.Zone)
	p.Parse("host", &q.Filter.Host)
	p.Parse("stage", &q.Stage)
	return q
}

// Cases returns a reader of the pages of a query, with only what the visitor may see.
func (r *Request) Cases(q CaseQuery, limit int) func(registry.Cursor) (registry.Page[cases.Summary], error) {
	assessor, view := r.assessor(), r.caseView()
	return func(after registry.Cursor) (registry.Page[cases.Summary], error) {
		var failure error
		page, err := narrowedList[cases.Summary]{
			read: func(after registry.Cursor, limit int) (registry.Page[cases.Summary], error) {
				return assessor.Page(q.Filter, q.Stage, after, limit)
			},
			show: func(c *cases.Summary) bool {
				shown, err := view.narrow(&cases.History{Domain: c.Domain, Open: c})
				failure = cmp.Or(failure, err)
				return shown
			},
			name:       func(c *cases.Summary) registry.Name { return c.Domain },
			isWithheld: view.store.domainIsWithheld,
		}.page(after, limit)
		return page, cmp.Or(err, failure)
	}
}

// Case returns what the visitor may see of a domain's open case, or nil if that is nothing.
func (r *Request) Case(domain *registry.Domain) (open *cases.Summary, err error) {
	open, err = r.assessor().Summary(domain.Name)
	if open == nil || err != nil {
		return nil, err
	}
	if shown, err := r.caseView().narrow(&cases.History{Domain: domain.Name, Open: open}); !shown {
		return nil, err
	}
	return open, nil
}

// CaseHistory returns the cases of the domain that the path names. It may be gone by now.
func (r *Request) CaseHistory() (*cases.History, error) {
	name, err := r.Name()
	if err != nil {
		return nil, err
	}
	history, err := r.assessor().History(name)
	if err != nil {
		return nil, problemOfCase(err)
	}
	if shown, err := r.caseView().narrow(history); !shown {
		return &cases.History{Domain: name, Gone: history.Gone, Closed: []cases.Closed{}}, err
	}
	return history, nil
}

// caseView says what one visitor may see of cases.
type caseView struct {
	store     Store
	staff     bool // may read the exemptions
	addresses bool
	labelled  bool // a dump may have given privacy labels, which a case does not keep
}

func (r *Request) caseView() caseView {
	store, staff := r.Store(), r.May(Exempt)
	return caseView{
		store: store, staff: staff, addresses: staff && r.Settings.Policy().PersonalData.Includes(r.Level),
		labelled: slices.ContainsFunc(store.Sources(), func(s registry.Imported) bool { return s.Dump }),
	}
}

// narrow removes from a domain's cases what the visitor may not read, and reports whether
// they may see the rest.
func (v caseView) narrow(h *cases.History) (shown bool, err error) {
	var domain registry.Domain
	if v.labelled {
		domain, _, err = v.store.Lookup(h.Domain)
		if err != nil || len(domain.Withheld) > 0 || h.Gone && !v.staff {
			return false, err
		}
	}
	for _, closed := range h.Closed {
		v.narrowLog(closed.Log, domain.RegistrationData().Contacts)
	}
	if h.Open != nil {
		v.narrowLog(h.Open.Log, domain.RegistrationData().Contacts)
		if !v.staff {
			h.Open.Exemption = nil
		}
	}
	return true, nil
}

func (v caseView) narrowLog(log []cases.Entry, disclosed []registry.Contact) {
	for i := range log {
		entry := &log[i]
		same := func(c registry.Contact) bool { return registry.FoldEmail(c.Email) == registry.FoldEmail(entry.Address) }
		if !v.addresses || v.labelled && !slices.ContainsFunc(disclosed, same) {
			entry.Address = ""
		}
		if !v.staff && entry.Kind == cases.BecameExempt {
			entry.Author, entry.Detail = "", ""
		}
	}
}

// ExemptionForm is a request for an exemption, as a person or a program wrote it.
type ExemptionForm struct {
	Scope           string `json:"scope"`
	Name            string `json:"name"`
	Reason          string `json:"reason"`
	Expires         string `json:"expires"`
	Acknowledgement bool   `json:"acknowledgement"`
}

// AddExemption stores an exemption in the visitor's name.
func (r *Request) AddExemption(form ExemptionForm) (*cases.Exemption, error) {
	subject, subjectErr := cases.ParseSubject(cmp.Or(form.Scope, string(cases.DomainScope)), form.Name)
	expires, expiryErr := config.ParseExpiry(form.Expires, time.Now())
	if err := cmp.Or(subjectErr, expiryErr); err != nil {
		return nil, Problemf(http.StatusBadRequest, "%s", asSentence(err))
	}
	e := &cases.Exemption{Subject: subject, Reason: form.Reason, Author: cmp.Or(r.Account, "a local visitor"), Expires: expires, Acknowledgement: form.Acknowledgement}
	if err := r.assessor().Exempt(r.Context(), e); err != nil {
		return nil, problemOfCase(err)
	}
	r.Agent.Log().Info("exemption added", "scope", e.Scope, "name", e.Name, "account", r.Account, "client", r.Addr)
	return e, nil
}

// RemoveExemption removes the exemption of a subject.
func (r *Request) RemoveExemption(scope, name string) error {
	subject, err := cases.ParseSubject(scope, name)
	if err != nil {
		return Problemf(http.StatusBadRequest, "%s", asSentence(err))
	}
	if err := r.assessor().EndExemption(r.Context(), subject); err != nil {
		return problemOfCase(err)
	}
	r.Agent.Log().Info("exemption removed", "scope", subject.Scope, "name", subject.Name, "account", r.Account, "client", r.Addr)
	return nil
}

func problemOfCase(err error) error {
	switch {
	case errors.Is(err, notice.ErrNotFound):
		return Problemf(http.StatusNotFound, "%s", asSentence(err))
	case errors.Is(err, notice.ErrBadExemption):
		return Problemf(http.StatusBadRequest, "%s", asSentence(err))
	}
	return err
}

func asSentence(err error) string { return strings.ToUpper(err.Error()[:1]) + err.Error()[1:] + "." }
