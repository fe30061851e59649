package config

import (
	"fmt"
	"strings"
	"time"
)

// ParseExpiry reads when something ends: after a duration such as 30d, at the start of a
// date in UTC, at a time of RFC 3339, or "never", for which it returns zero.
func ParseExpiry(text string, now time.Time) (time.Time, error) {
	text = strings.TrimSpace(text)
	if strings.EqualFold(text, "never") {
		return time.Time{}, nil
	}
	if duration, err := ParseDuration(text); err == nil {
		return now.Add(duration).UTC().Truncate(time.Second), nil
	}
	for _, layout := range []string{time.DateOnly, time.RFC3339} {
		if moment, err := time.Parse(layout, text); err == nil && !moment.IsZero() && moment.UTC().Year() <= 9999 {
			return moment.UTC().Truncate(time.Second), nil
		}
	}
	return time.Time{}, fmt.Errorf(`%.60q is not an expiry such as 30d, 2027-01-31 or "never"`, text)
}
