package schedule

import (
	"slices"
	"strconv"
	"strings"
)

const lastSunday = 7

// sundayAsZero rewrites a weekday field that ends the week with Sunday, as "7", "5-7" or
// "fri-sun" do. The cron package knows Sunday only as day 0, and is left to refuse all else.
func sundayAsZero(field string) string {
	var items []string
	for item := range strings.SplitSeq(field, ",") {
		days, stepText, stepped := strings.Cut(item, "/")
		from, to, isRange := strings.Cut(days, "-")
		first, step := weekday(from), 1
		if stepped {
			step, _ = strconv.Atoi(stepText)
		}
		endsOnSunday := !isRange && first == lastSunday || to == "7" || strings.EqualFold(to, "sun") && first > 0
		if !endsOnSunday || first < 0 || step < 1 {
			items = append(items, item)
			continue
		}
		for day := first; day <= lastSunday; day += min(step, lastSunday+1) {
			items = append(items, strconv.Itoa(day%lastSunday))
		}
	}
	return strings.Join(items, ",")
}

// weekday returns the number of a day that is given by number or name, or -1.
func weekday(text string) int {
	if day, err := strconv.Atoi(text); err == nil && day <= lastSunday {
		return day
	}
	return slices.Index([]string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"}, strings.ToLower(text))
}
