package bench

import (
	"flag"
	"log/slog"
	"net"
	"net/netip"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/net/ipv4"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/progress"
	"github.com/lamewatch/lamewatch/registry"
)

var domains = flag.Int("domains", 200_000, "how many domains the benchmark sweeps")

// BenchmarkSweep gives the sweep's query rate, and its ratio to that of a loop
// which only sends to and receives from the same server.
func BenchmarkSweep(b *testing.B) {
	w := newWorld(b, *domains)
	a := w.imported(b)
	bare := w.bareRate(b)
	for b.Loop() {
		w.sweep(b, a)
	}
	rate := float64(w.links*b.N) / b.Elapsed().Seconds()
	b.ReportMetric(rate, "queries/s")
	b.ReportMetric(rate/bare, "of-bare-loop")
}

func TestTheBenchmarkMeasuresARightSweep(t *testing.T) {
	w := newWorld(t, 2000)
	w.sweep(t, w.imported(t))
}

func (w *world) imported(tb testing.TB) *agent.Agent {
	settings := config.Default()
	settings.DB = config.Path(filepath.Join(tb.TempDir(), "lamewatch.db"))
	settings.Prober.Rate, settings.Prober.ServerRate, settings.Prober.Redirect = 0, 0, w.redirect
	settings.Prober.Resolvers = []config.DNSServer{{AddrPort: w.server}}
	settings.Prober.AllowNets = []config.Network{{Prefix: netip.MustParsePrefix("127.0.0.0/8")}}
	a, err := agent.Open(settings, agent.Create, slog.New(slog.DiscardHandler))
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = a.Close() })
	reader := agent.Reader{Settings: settings, Observe: func(progress.Reading) {}, Warn: func(message string) { tb.Error(message) }}
	records := reader.Records(tb.Context(), config.Source{Location: config.Location(w.zoneFile)})
	if _, err := a.Import(tb.Context(), records, agent.ImportOptions{}); err != nil {
		tb.Fatal(err)
	}
	return a
}

func (w *world) sweep(tb testing.TB, a *agent.Agent) {
	summary, err := a.Sweep(tb.Context(), agent.SweepOptions{}, func(progress.Reading) {})
	if err != nil {
		tb.Fatal(err)
	}
	states := summary.Result.Domains
	if states[registry.Lame] != w.lame || states[registry.OK] != summary.Total-w.lame {
		tb.Fatalf("got %v, want %d lame and the rest ok", states, w.lame)
	}
}

// bareRate keeps two batches of the same query in flight, and reads nothing of the replies.
func (w *world) bareRate(b *testing.B) float64 {
	const query = "\x00\x01\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x0d00000000-site\x04test\x00\x00\x06\x00\x01"
	conn, in, out := ipv4.NewPacketConn(listen(b)), messages(), messages()
	for i := range out {
		out[i].Addr, out[i].Buffers[0] = net.UDPAddrFromAddrPort(w.server), []byte(query)
	}
	began, received := time.Now(), 0
	err := sendAll(conn, out)
	for n := batch; err == nil && received < w.links/4; received += n {
		err = sendAll(conn, out[:n])
		if err == nil {
			n, err = conn.ReadBatch(in, 0)
		}
	}
	if err != nil {
		b.Fatal(err)
	}
	return float64(received) / time.Since(began).Seconds()
}
