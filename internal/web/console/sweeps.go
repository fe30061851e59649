package console

import (
	"net/http"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

type sweepList struct {
	listing[registry.SweepSummary]
	Sweep alerts.SweepStatus
}

func (c *console) sweeps(w http.ResponseWriter, r *site.Request) error {
	page, err := r.Sweeps(pageSize)
	if err != nil {
		return err
	}
	return show(c, w, r, "sweeps", sweepList{listingOf(r, page), r.Agent.SweepStatus()})
}

// progress is the part of a page that the script keeps up to date.
func (c *console) progress(w http.ResponseWriter, r *site.Request) error {
	return render(c.templates["sweeps"].Lookup("progress"), w, http.StatusOK, r.Agent.SweepStatus())
}

func startSweep(w http.ResponseWriter, r *site.Request) error {
	if err := r.StartSweep(); err != nil {
		return err
	}
	return redirect(w, r, localPath(r.PostFormValue("next")))
}
