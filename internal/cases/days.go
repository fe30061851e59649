package cases

import "time"

const day = 24 * time.Hour

// Date is a date in UTC, as days since 1970. The zero Date is none.
type Date int

// DateOf returns the date of a time.
func DateOf(t time.Time) Date { return Date(max(t.Unix(), 0) / int64(day/time.Second)) }

// Start returns the midnight at which the date begins.
func (d Date) Start() time.Time { return time.Unix(int64(d)*int64(day/time.Second), 0).UTC() }

// DayCount counts the dates on which something was seen. The first is day 0.
//
// It never subtracts one date from another. So time without a check does not count, and
// a reading of a wrong clock moves the count by a day at most, however wrong it is.
type DayCount struct {
	Days           int
	Last, Previous Date // of the latest reading, and of the latest that differed from it
}

// Add takes in the date of a check.
func (c *DayCount) Add(date Date) {
	switch {
	case date == c.Last:
		return
	case c.Last == 0:
	case date == c.Previous && date < c.Last: // the last reading was ahead, and no day has passed
		c.Days = max(c.Days-1, 0)
	case date != c.Previous && date > c.Last:
		c.Days++
	}
	c.Previous, c.Last = c.Last, date
}

// today returns what the count will be once the present date has had its check.
func (c *DayCount) today(now time.Time) int {
	if c.Last == 0 || DateOf(now) == c.Last {
		return c.Days
	}
	return c.Days + 1
}

// dateOfDay returns the date on which the count reaches a day, if every date has a check.
func (c *DayCount) dateOfDay(n int, now time.Time) time.Time {
	return (DateOf(now) + Date(n-c.today(now))).Start()
}

// longestStep is how many days may pass between two checks before the clock is in doubt. It allows weekly sweeps.
const longestStep = 8

// jumped reports whether the latest date does not follow from the one before it.
func (c *DayCount) jumped() bool {
	return c.Previous != 0 && (c.Last < c.Previous || c.Last > c.Previous+longestStep)
}

// confirmed limits the present time to what an earlier reading of the clock makes likely.
func (c *DayCount) confirmed(now time.Time) time.Time {
	if latest := (c.Previous + 2).Start(); c.Previous != 0 && now.After(latest) {
		return latest
	}
	return now
}

// within reports whether a time is near the present. One far in the future came from a wrong clock.
func within(age time.Duration, t, now time.Time) bool { return !t.IsZero() && now.Sub(t).Abs() <= age }
