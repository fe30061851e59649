package console

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	trendSpan   = 90 * 24 * time.Hour
	trendSweeps = 200 // the most that are read, however often they run
)

// trend is the chart of the shares of lame and partial domains. Its lines are in
// a box of 100 by 100 that the browser stretches, and its labels at percentages,
// so that text keeps its size at any width.
type trend struct {
	Lame, Partial string // the points of each line
	Levels, Dates []tick
	Sweeps        []sample
	First, Last   sample
}

type tick struct{ At, Label, Anchor string }

// sample is one sweep on the chart, with the strip of it that shows its figures on hover.
type sample struct {
	figures
	Finished     time.Time
	X, LameY     string
	PartialY     string
	Strip, Width string
}

// plot takes sweeps newest first, and returns nil if they do not make a line.
func plot(sweeps []registry.SweepSummary) *trend {
	var samples []sample
	highest := 0.0
	for _, sweep := range sweeps {
		s := sample{figures: figuresOf(sweep.Result), Finished: sweep.Finished}
		if s.Judged == 0 || len(samples) > 0 && !s.Finished.Before(samples[len(samples)-1].Finished) {
			continue // unfinished, or out of order since a clock was set back
		}
		if len(samples) >= 2 && samples[0].Finished.Sub(s.Finished) > trendSpan {
			break
		}
		samples, highest = append(samples, s), max(highest, ratio(max(s.Lame, s.Partial), s.Judged))
	}
	if len(samples) < 2 {
		return nil
	}
	slices.Reverse(samples)
	start, span := samples[0].Finished, samples[len(samples)-1].Finished.Sub(samples[0].Finished)

	t := &trend{Sweeps: samples, Dates: dateTicks(start, span)}
	var ceiling float64
	t.Levels, ceiling = levelTicks(highest)
	x := func(i int) float64 {
		return float64(samples[min(max(i, 0), len(samples)-1)].Finished.Sub(start)) / float64(span)
	}
	var lame, partial []string
	for i := range samples {
		s := &samples[i]
		lameY, partialY := 1-ratio(s.Lame, s.Judged)/ceiling, 1-ratio(s.Partial, s.Judged)/ceiling
		s.X, s.LameY, s.PartialY = length(x(i)), length(lameY), length(partialY)
		s.Strip, s.Width = length((x(i-1)+x(i))/2), length((x(i+1)-x(i-1))/2)
		lame = append(lame, decimal(x(i)*100)+","+decimal(lameY*100))
		partial = append(partial, decimal(x(i)*100)+","+decimal(partialY*100))
	}
	t.Lame, t.Partial = strings.Join(lame, " "), strings.Join(partial, " ")
	t.First, t.Last = samples[0], samples[len(samples)-1]
	return t
}

// levelTicks returns round shares from zero up to a ceiling above the highest.
func levelTicks(highest float64) (ticks []tick, ceiling float64) {
	const mostSteps = 5
	highest = max(highest, 0.0004)
	unit := math.Pow(10, math.Floor(math.Log10(highest/mostSteps)))
	step := unit
	for _, multiple := range []float64{2, 5, 10} {
		if step*mostSteps < highest {
			step = unit * multiple
		}
	}
	steps := math.Ceil(highest / step)
	for i := 0.0; i <= steps; i++ {
		ticks = append(ticks, tick{At: length(1 - i/steps), Label: length(i * step)})
	}
	return ticks, steps * step
}

func dateTicks(start time.Time, span time.Duration) (ticks []tick) {
	layout := "2 Jan"
	switch {
	case span < 5*time.Minute:
		layout = time.TimeOnly
	case span < 24*time.Hour:
		layout = "15:04"
	case span < 4*24*time.Hour:
		layout = "Mon 15:04"
	}
	anchors := []string{"start", "middle", "middle", "end"}
	for i, anchor := range anchors {
		share := ratio(i, len(anchors)-1)
		ticks = append(ticks, tick{length(share), start.Add(time.Duration(share * float64(span))).UTC().Format(layout), anchor})
	}
	return ticks
}

// Movement words how the lame share has moved over the chart.
func (t *trend) Movement() string {
	before, now := percent(t.First.Lame, t.First.Judged), percent(t.Last.Lame, t.Last.Judged)
	since := roughDuration(time.Since(t.First.Finished))
	switch {
	case before == now:
		return fmt.Sprintf("The same as %s ago", since)
	case ratio(t.Last.Lame, t.Last.Judged) < ratio(t.First.Lame, t.First.Judged):
		return fmt.Sprintf("Down from %s in %s", before, since)
	}
	return fmt.Sprintf("Up from %s in %s", before, since)
}
