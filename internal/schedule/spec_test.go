package schedule_test

import (
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/schedule"
)

func parse(t *testing.T, text string) schedule.Spec {
	t.Helper()
	spec, err := schedule.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

func TestBadSpecsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"":                            "give five fields",
		"CRON_TZ=UTC":                 "give five fields",
		"TZ=UTC TZ=UTC":               "give five fields",
		"CRON_TZ=Mars/Olympus @daily": "unknown time zone Mars/Olympus",
		"0 0 30 2 *":                  "it would never fire",
		"@every -5s":                  "at least 1s",
		"@every 0s":                   "at least 1s",
		"@every day":                  "in s, m and h",
		"0 0 0 * * *":                 "expected exactly 5 fields",
		"61 * * * *":                  "above maximum",
		"@fortnightly":                "unrecognized descriptor",
	} {
		if _, err := schedule.Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestTimes(t *testing.T) {
	const layout = "2006-01-02T15:04"
	tokyo := time.FixedZone("Tokyo", 9*60*60)
	for _, c := range []struct{ name, spec, from, want string }{
		{"UTC whatever the local zone", "@daily", "2027-01-01T12:00", "2027-01-02T00:00 2027-01-03T00:00"},
		{"an interval", "@every 90m", "2027-01-01T12:00", "2027-01-01T13:30 2027-01-01T15:00"},
		{"a leap day", "0 0 29 2 *", "2027-01-01T00:00", "2028-02-29T00:00 2032-02-29T00:00"},
		{"not skipped in spring", "CRON_TZ=Europe/Berlin 30 2 * * *", "2027-03-27T00:00", "2027-03-27T01:30 2027-03-28T01:30 2027-03-29T00:30"},
		{"not doubled in autumn", "CRON_TZ=Europe/Berlin 30 2 * * *", "2027-10-30T00:00", "2027-10-30T00:30 2027-10-31T01:30 2027-11-01T01:30"},
		{"west of Greenwich", "TZ=America/New_York 30 1 * * *", "2027-11-06T12:00", "2027-11-07T05:30 2027-11-08T06:30"},
		{"a day that has no midnight", "CRON_TZ=Asia/Beirut 0 * * * sun", "2027-03-26T12:00", "2027-03-27T22:00 2027-03-27T23:00"},
		{"hourly through the doubled hour", "CRON_TZ=Europe/Berlin @hourly", "2027-10-30T23:30", "2027-10-31T00:00 2027-10-31T01:00 2027-10-31T02:00"},
	} {
		at, err := time.Parse(layout, c.from)
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for range strings.FieldsSeq(c.want) {
			at = parse(t, c.spec).Next(at.In(tokyo))
			got = append(got, at.Format(layout))
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

// cron takes the zone Local to mean that of whichever time it is given.
func TestLocalZoneIsTheMachines(t *testing.T) {
	spec, from := parse(t, "CRON_TZ=Local @hourly"), time.Date(2027, 1, 1, 12, 0, 0, 0, time.Local)
	for _, zone := range []*time.Location{time.UTC, time.FixedZone("Delhi", 330*60)} {
		if got, want := spec.Next(from.In(zone)), from.Add(time.Hour); !got.Equal(want) {
			t.Errorf("from %s: got %v, want %v", zone, got, want)
		}
	}
}

func TestSundayMayEndTheWeek(t *testing.T) {
	monday := time.Date(2027, 1, 4, 0, 0, 0, 0, time.UTC)
	for field, want := range map[string]string{
		"7": "Sun", "0,7": "Sun", "7-7": "Sun", "sun-sun": "Sun", "1,7": "Mon Sun", "5-7": "Fri Sat Sun", "Fri-SUN": "Fri Sat Sun", "sat-7": "Sat Sun",
		"1-7/2": "Mon Wed Fri Sun", "2-7/2": "Tue Thu Sat", "0-7": "Mon Tue Wed Thu Fri Sat Sun", "1-7/9223372036854775807": "Mon",
	} {
		spec := parse(t, "30 2 * * "+field)
		var got []string
		for at := spec.Next(monday); at.Before(monday.AddDate(0, 0, 7)); at = spec.Next(at) {
			got = append(got, at.Format("Mon"))
		}
		if strings.Join(got, " ") != want || spec.String() != "30 2 * * "+field {
			t.Errorf("%s: got %s, want %s", spec, got, want)
		}
	}
	for _, field := range []string{"8", "5-8", "7-2", "9-7", "x-7", "-7", "5-7/0", "5-7/x"} {
		if _, err := schedule.Parse("30 2 * * " + field); err == nil {
			t.Errorf("%s is accepted", field)
		}
	}
}
