package cases

import (
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// Reconstruct returns the case of a faulty domain from a database that kept none. sweeps has
// the date of each finished sweep, oldest first: only those that found the fault count as days.
func Reconstruct(d *registry.Domain, sweeps []Date, notices []registry.Notice) (c Case) {
	c.Follow(d, Update{At: d.Since})
	if !c.IsOpen() {
		return c
	}
	sweeps = sweeps[max(len(sweeps)-d.Sweeps, 0):]
	daysAfter := func(first Date) int {
		var count DayCount
		count.Add(first)
		for _, date := range sweeps {
			if date > first && date <= DateOf(d.Checked) {
				count.Add(date)
			}
		}
		return count.Days
	}
	c.Sweeps, c.Seen = d.Sweeps, DayCount{Days: daysAfter(DateOf(d.Since)), Last: DateOf(d.Checked)}
	for _, n := range slices.SortedFunc(slices.Values(notices), func(a, b registry.Notice) int { return a.First.Compare(b.First) }) {
		if n.Since.Equal(d.Since) {
			firstDay := c.Seen.Days - daysAfter(DateOf(n.First))
			if DateOf(n.First) > c.Seen.Last { // that date's check is still to come
				firstDay++
			}
			c.AddSent(n, max(firstDay, 0))
		}
	}
	return c
}

// AddSent takes in notices that were sent without the case, the first of them on one of its days.
func (c *Case) AddSent(n registry.Notice, firstDay int) {
	w := c.Warning(n.Address)
	if w.Sent == 0 {
		w.FirstDay = firstDay
		c.note(Entry{At: n.First, Kind: NoticeSent, Address: w.Address, Detail: "first notice"})
	}
	if n.Count > max(w.Sent, 1) {
		c.note(Entry{At: n.Last, Kind: NoticeSent, Address: w.Address, Detail: "reminder"})
	}
	if c.Fault == Lame {
		w.DueDay = max(w.DueDay, w.FirstDay+1) // the policy gives the rest
	}
	w.PolicyDay, w.Sent, w.First, w.Last = n.Day, max(n.Count, 1), n.First, n.Last
	c.SetWarning(w)
}
