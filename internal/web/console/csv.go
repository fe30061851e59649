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
	"github.com/lamewatch/lamewatch/storage"
)

const (
	downloadsAtOnce = 4           // each may read the whole database
	downloadStall   = time.Minute // how long a client may take nothing
)

// sheet writes a CSV file. Its columns are those of `lamewatch report --format csv`.
type sheet func(context.Context, io.Writer) error

func reportSheet(query report.Query, store report.Store) sheet {
	query.Format = config.CSV
	return func(ctx context.Context, out io.Writer) error { return query.Write(ctx, store, out) }
}

func domainsCSV(params *site.Params, store *storage.Store) sheet {
	return reportSheet(report.Query{Filter: params.DomainFilter()}, store)
}

func hostsCSV(params *site.Params, store *storage.Store) sheet {
	return reportSheet(report.Query{View: report.Hosts}, selectedHosts{store, params.HostQuery()})
}

func sweepsCSV(_ *site.Params, store *storage.Store) sheet {
	return reportSheet(report.Query{View: report.Sweeps}, store)
}

// registrarsCSV reads the stored totals, where a report would count every domain.
func registrarsCSV(_ *site.Params, store *storage.Store) sheet {
	states := []registry.State{registry.OK, registry.Partial, registry.Lame, registry.Unchecked, registry.Undelegated}
	return func(_ context.Context, out io.Writer) error {
		rows := safecsv.NewWriter(out) // Flush reports the errors of Write
		_ = rows.Write([]string{"name", "domains", "ok", "partial", "lame", "unchecked", "undelegated", "lame_links"})
		for after := registry.Cursor(""); ; {
			page, err := store.Registrars(after, site.MaxLimit)
			if err != nil {
				return err
			}
			for _, tally := range page.Items {
				row := []string{tally.Registrar, strconv.Itoa(tally.DomainCount())}
				for _, state := range states {
					row = append(row, strconv.Itoa(tally.Domains[state]))
				}
				_ = rows.Write(append(row, strconv.Itoa(tally.LameLinkCount())))
			}
			if after = page.Next; after == "" {
				return rows.Flush()
			}
		}
	}
}

// selectedHosts is a store that has only the hosts of a query, whose filters a report lacks.
type selectedHosts struct {
	*storage.Store
	query site.HostQuery
}

func (s selectedHosts) Hosts(_ registry.HostFilter, after registry.Cursor, limit int) (registry.Page[registry.Host], error) {
	return s.query.Page(s.Store, after, limit)
}

func (c *console) download(name string, sheetOf func(*site.Params, *storage.Store) sheet) site.Handler {
	return func(w http.ResponseWriter, r *site.Request) error {
		params := r.Params()
		write := sheetOf(params, r.Store())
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
		if err := write(r.Context(), patientWriter{w}); err != nil {
			if r.Context().Err() == nil {
				r.Agent.Log().Error("download failed", "path", r.URL.Path, "client", r.Addr, "error", err)
			}
			panic(http.ErrAbortHandler) // break the connection, or part of a list would pass for the whole
		}
		return nil
	}
}

// patientWriter lets a response take any time, as long as the client keeps reading.
type patientWriter struct{ http.ResponseWriter }

func (w patientWriter) Write(p []byte) (int, error) {
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(downloadStall)) // only a test's recorder has none
	return w.ResponseWriter.Write(p)
}
