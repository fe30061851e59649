package console

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"time"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/report"
	"github.com/lamewatch/lamewatch/internal/safecsv"
	"github.com/lamewatch/lamewatch/internal/web/site"
	"github.com/lamewatch/lamewatch/registry"
)

const (
	downloadsAtOnce = 4           // each may read the whole database
	downloadStall   = time.Minute // how long a client may take nothing
)

// csvWriter writes a CSV file. Its columns are those of `lamewatch report --format csv`.
type csvWriter func(context.Context, io.Writer) error

func reportCSV(query report.Query, store report.Store) csvWriter {
	query.Format = config.CSV
	return func(ctx context.Context, out io.Writer) error { return query.Write(ctx, store, out) }
}

func domainsCSV(params *site.Params, r *site.Request) csvWriter {
	return reportCSV(report.Query{Filter: params.DomainFilter()}, r.Store())
}

func hostsCSV(params *site.Params, r *site.Request) csvWriter {
	return reportCSV(report.Query{View: report.Hosts}, selectedHosts{r.Store(), params.HostQuery()})
}

func sweepsCSV(_ *site.Params, r *site.Request) csvWriter {
	return reportCSV(report.Query{View: report.Sweeps}, r.Store())
}

// registrarsCSV reads the stored totals, where a report would count every domain.
func registrarsCSV(_ *site.Params, r *site.Request) csvWriter {
	states := []registry.State{registry.OK, registry.Partial, registry.Lame, registry.Unchecked, registry.Undelegated}
	return func(_ context.Context, out io.Writer) error {
		rows := safecsv.NewWriter(out) // Flush reports the errors of Write
		_ = rows.Write([]string{"name", "domains", "ok", "partial", "lame", "unchecked", "undelegated", "lame_links"})
		read := func(after registry.Cursor) (registry.Page[registry.RegistrarTally], error) {
			return r.Store().Registrars(after, site.MaxLimit)
		}
		for tallies, err := range registry.Pages(read) {
			if err != nil {
				return err
			}
			for _, tally := range tallies {
				row := []string{tally.Registrar, strconv.Itoa(tally.DomainCount())}
				for _, state := range states {
					row = append(row, strconv.Itoa(tally.Domains[state]))
				}
				_ = rows.Write(append(row, strconv.Itoa(tally.LameLinkCount())))
			}
		}
		return rows.Flush()
	}
}

// selectedHosts is a store that has only the hosts of a query, whose filters a report lacks.
type selectedHosts struct {
	site.Store
	query site.HostQuery
}

func (s selectedHosts) Hosts(_ registry.HostFilter, after registry.Cursor, limit int) (registry.Page[registry.Host], error) {
	return s.query.Page(s.Store, after, limit)
}

func (c *console) download(name string, newWriter func(*site.Params, *site.Request) csvWriter) site.Handler {
	return func(w http.ResponseWriter, r *site.Request) error {
		params := r.Params()
		write := newWriter(params, r)
		if err := params.Err(); err != nil {
			return err
		}
		select {
		case c.downloads <- struct{}{}:
			defer func() { <-c.downloads }()
		default:
			return site.TooMany(10*time.Second, "Too many downloads are running. Try again shortly.")
		}
		w.Header().Set("Content-Type", "text/csv; charset=utf-8")
		w.Header().Set("Content-Disposition", fmt.Sprintf(`attachment; filename="%s-%s.csv"`, name, time.Now().UTC().Format(time.DateOnly)))
		if err := write(r.Context(), deadlineWriter{w}); err != nil {
			if r.Context().Err() == nil {
				r.Agent.Log().Error("download failed", "path", r.URL.Path, "client", r.Addr, "error", err)
			}
			panic(http.ErrAbortHandler) // break the connection, or part of a list would pass for the whole
		}
		return nil
	}
}

// deadlineWriter lets a response take any time, as long as the client keeps reading.
type deadlineWriter struct{ http.ResponseWriter }

func (w deadlineWriter) Write(p []byte) (int, error) {
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(downloadStall)) // only a test's recorder has none
	return w.ResponseWriter.Write(p)
}
