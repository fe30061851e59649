package site

import (
	"cmp"
	"errors"
	"net/http"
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
	assessor := r.assessor()
	return func(after registry.Cursor) (registry.Page[cases.Summary], error) {
		page, err := assessor.Page(q.Filter, q.Stage, after, limit)
		for i := range page.Items {
			r.redact(&page.Items[i])
		}
		return page, err
	}
}

// Case returns what the visitor may see of a domain's open case, or nil if it has none.
func (r *Request) Case(domain *registry.Domain) (*cases.Summary, error) {
	summary, err := r.assessor().Summary(domain.Name)
	if summary != nil {
		r.redact(summary)
	}
	return summary, err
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
	if history.Open != nil {
		r.redact(history.Open)
	}
	for i := range history.Closed {
		history.Closed[i].Log = r.redactLog(history.Closed[i].Log)
	}
	return history, nil
}

func (r *Request) redact(c *cases.Summary) {
	c.Log = r.redactLog(c.Log)
	if !r.May(Exempt) {
		c.Exemption = nil
	}
}

// redactLog leaves addresses, and the reasons and authors of exemptions, to the registry's own staff.
func (r *Request) redactLog(log []cases.Entry) []cases.Entry {
	staff := r.May(Exempt)
	for i := range log {
		entry := &log[i]
		if !staff || !r.Settings.Policy().PersonalData.Includes(r.Level) {
			entry.Address = ""
		}
		if !staff && entry.Kind == cases.BecameExempt {
			entry.Author, entry.Detail = "", ""
		}
	}
	return log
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
