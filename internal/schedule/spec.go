// Package schedule runs a job at the times of a cron specification: one run at a
// time, one run for any that were missed, and a failed one tried again.
package schedule

import (
	"errors"
	"fmt"
	"strings"
	"time"
	_ "time/tzdata" // a static binary in an empty container must still know CRON_TZ's zones

	"github.com/robfig/cron/v3"
)

// Spec is a set of times. The zero Spec is "off", and has none.
type Spec struct {
	text  string
	times cron.Schedule
}

// Parse reads five cron fields, a descriptor such as "@daily" or "@every 30m", or
// "off". Times are in UTC unless the text starts with CRON_TZ=ZONE.
func Parse(text string) (Spec, error) {
	text = strings.Join(strings.Fields(text), " ")
	if strings.EqualFold(text, "off") {
		return Spec{}, nil
	}
	times, err := parseTimes(text)
	if err != nil {
		return Spec{}, fmt.Errorf("%q is not a schedule: %w", text, err)
	}
	return Spec{text, times}, nil
}

func parseTimes(text string) (cron.Schedule, error) {
	// The zone is taken off here, because cron panics if nothing follows it.
	zone := time.UTC
	if strings.HasPrefix(text, "CRON_TZ=") || strings.HasPrefix(text, "TZ=") {
		_, text, _ = strings.Cut(text, "=")
		var name string
		name, text, _ = strings.Cut(text, " ")
		var err error
		zone, err = time.LoadLocation(name)
		if err != nil {
			return nil, err
		}
	}
	if text == "" || strings.Contains(text, "=") {
		return nil, errors.New(`give five fields such as "30 2 * * *", or a descriptor such as "@daily"`)
	}
	if interval, found := strings.CutPrefix(text, "@every "); found {
		// cron would silently make a second of anything shorter.
		if d, err := time.ParseDuration(interval); err != nil {
			return nil, errors.New("the interval is written in s, m and h, such as 90m or 24h")
		} else if d < time.Second {
			return nil, errors.New("the interval must be at least 1s")
		}
	}
	words := strings.Split(text, " ")
	if len(words) == 5 {
		words[4] = sundayAsZero(words[4])
	}
	times, err := cron.ParseStandard(strings.Join(words, " "))
	if err != nil {
		return nil, err
	}
	fields, ok := times.(*cron.SpecSchedule)
	if !ok {
		return times, nil
	}
	fields.Location = time.UTC
	if fields.Next(time.Now()).IsZero() {
		return nil, errors.New("it would never fire")
	}
	if everyHour := text == "@hourly" || strings.HasSuffix(text, " * * * *"); everyHour { // also in one that comes twice
		fields.Location = zone
		return fields, nil
	}
	return wallClock{fields, zone}, nil
}

// wallClock fires once for each wall-clock time that its fields match. Left to
// cron, 02:30 would be skipped when summer time starts and doubled when it ends,
// and a whole day could be skipped where it starts at midnight.
type wallClock struct {
	fields *cron.SpecSchedule // in UTC, which here stands for a clock that never jumps
	zone   *time.Location
}

func (w wallClock) Next(after time.Time) time.Time {
	const longestJump = 2 * time.Hour
	_, offset := after.In(w.zone).Zone()
	clock := after.UTC().Add(time.Duration(offset)*time.Second - longestJump)
	for {
		clock = w.fields.Next(clock)
		if clock.IsZero() {
			return clock
		}
		next := time.Date(clock.Year(), clock.Month(), clock.Day(), clock.Hour(), clock.Minute(), 0, 0, w.zone)
		if next.After(after) {
			return next
		}
	}
}

// Off reports whether the spec has no times.
func (s Spec) Off() bool { return s.times == nil }

// Next returns the first time after the given one, in UTC, or zero if there is none.
func (s Spec) Next(after time.Time) time.Time {
	if s.Off() {
		return time.Time{}
	}
	return s.times.Next(after.Local()).UTC() // to cron, CRON_TZ=Local is the zone of its argument
}

func (s Spec) String() string {
	if s.Off() {
		return "off"
	}
	return s.text
}

// UnmarshalText reads a spec as [Parse] does.
func (s *Spec) UnmarshalText(text []byte) (err error) {
	*s, err = Parse(string(text))
	return err
}
