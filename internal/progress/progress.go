// Package progress shows how far long work has come and how fast it goes: as a bar on a
// terminal, and as log lines elsewhere.
package progress

import (
	"fmt"
	"io"
	"log/slog"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/lamewatch/lamewatch/internal/report"
)

// ClearLine erases the bar, so that something else can be written in its place.
const ClearLine = "\r\x1b[K"

const (
	barInterval = 250 * time.Millisecond
	barSteps    = 1000
	rateWindow  = 30 // readings
	stallWindow = 6
)

// Reading is the state of some work.
type Reading struct {
	Stage       string // such as "sweeping"
	Done, Total int64  // Total is 0 when unknown
	Bytes       bool   // the unit, which is otherwise domains
	Paused      bool
	LastTook    time.Duration // how long the same work took the last time, if that is known
}

// Display says where progress is shown.
type Display struct {
	Terminal io.Writer // nil for log lines
	Log      *slog.Logger
	Every    time.Duration // between log lines
}

// Meter shows one piece of work. Work that ends quickly shows nothing.
type Meter struct {
	display    Display
	bar        *progressbar.ProgressBar
	stop, done chan struct{}

	mu      sync.Mutex
	reading Reading
	recent  []sample
}

type sample struct {
	at   time.Time
	done int64
}

// Start starts a meter, which must be stopped.
func (d Display) Start() *Meter {
	m := &Meter{display: d, stop: make(chan struct{}), done: make(chan struct{})}
	interval := d.Every
	if d.Terminal != nil {
		interval = barInterval
	}
	go func() {
		defer close(m.done)
		ticks := time.Tick(interval)
		for {
			select {
			case <-ticks:
				m.show()
			case <-m.stop:
				return
			}
		}
	}()
	return m
}

// Update is cheap, and safe for concurrent use.
func (m *Meter) Update(r Reading) {
	m.mu.Lock()
	defer m.mu.Unlock()
	// The rate counts from the first reading, so that resumed work does not seem fast.
	if r.Stage != m.reading.Stage || r.Done < m.reading.Done {
		m.recent = []sample{{time.Now(), r.Done}}
	}
	m.reading = r
}

// Stop takes the bar away.
func (m *Meter) Stop() {
	close(m.stop)
	<-m.done
	if m.bar != nil {
		_, _ = io.WriteString(m.display.Terminal, ClearLine)
	}
}

func (m *Meter) measure() (r Reading, perSecond float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.recent = append(m.recent[max(0, len(m.recent)-rateWindow):], sample{time.Now(), m.reading.Done})
	// Once the work has stalled, the earlier rate says nothing of it.
	stalled := m.recent[max(0, len(m.recent)-stallWindow)].done == m.reading.Done
	if elapsed := time.Since(m.recent[0].at); elapsed > 0 && !stalled {
		perSecond = float64(m.reading.Done-m.recent[0].done) / elapsed.Seconds()
	}
	return m.reading, perSecond
}

func (m *Meter) show() {
	r, perSecond := m.measure()
	switch {
	case r.Stage == "":
	case m.display.Terminal == nil:
		m.display.Log.Info(r.Stage, "progress", r.describe(perSecond))
	default:
		if m.bar == nil {
			// The bar counts steps and is never full, so that one serves for every stage.
			m.bar = progressbar.NewOptions(barSteps+1, progressbar.OptionSetWriter(m.display.Terminal), progressbar.OptionSetWidth(14),
				progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false), progressbar.OptionShowDescriptionAtLineEnd())
		}
		m.bar.Describe(r.Stage + " " + r.describe(perSecond))
		_ = m.bar.Set64(min(r.Done, r.Total) * barSteps / max(r.Total, 1))
	}
}

func (r Reading) describe(perSecond float64) string {
	amount := report.Number[int64]
	if r.Bytes {
		amount = Size
	}
	text := amount(r.Done)
	switch {
	case r.Total > 0:
		text += " of " + amount(r.Total)
	case r.Done == 0:
		return "in progress"
	}
	if r.Paused {
		return text + ", paused: our network is failing"
	}
	text += ", " + amount(int64(perSecond+0.5)) + "/s"
	// Only bytes come at a steady rate. In a sweep, slow providers and second looks come last.
	switch {
	case r.Bytes && perSecond > 0 && r.Total > r.Done:
		left := time.Duration(float64(r.Total-r.Done)/perSecond+1) * time.Second
		text += ", " + left.String() + " left"
	case r.LastTook >= time.Second:
		text += ", last time " + r.LastTook.Round(time.Second).String() + " in all"
	}
	return text
}

// Size writes a number of bytes for a person.
func Size(bytes int64) string {
	switch {
	case bytes >= 1e9:
		return fmt.Sprintf("%.2f GB", float64(bytes)/1e9)
	case bytes >= 1e6:
		return fmt.Sprintf("%.1f MB", float64(bytes)/1e6)
	}
	return fmt.Sprintf("%d kB", (bytes+999)/1000)
}
