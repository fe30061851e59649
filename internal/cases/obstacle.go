package cases

import (
	"maps"
	"slices"
)

// Obstacle is a condition of being overdue that does not hold.
type Obstacle string

// The obstacles.
const (
	NeverOverdue    Obstacle = "never-overdue"
	NotLame         Obstacle = "not-lame"
	NoRecentVerdict Obstacle = "no-recent-verdict"
	ClockJumped     Obstacle = "clock-jumped"
	TooFewDays      Obstacle = "too-few-days"
	TooFewSweeps    Obstacle = "too-few-sweeps"

	NobodyToTell Obstacle = "nobody-to-tell"
	NotWarned    Obstacle = "not-warned"
	TimeLeft     Obstacle = "time-left"

	SourceNotConfigured Obstacle = "source-not-configured"
	SourceFailing       Obstacle = "source-failing"
	SourceNotFresh      Obstacle = "source-not-fresh"

	NoLastLook    Obstacle = "no-last-look"
	HasMoved      Obstacle = "moved"
	StillResolves Obstacle = "resolves"

	IsExempt Obstacle = "exempt"
)

var obstacleMeanings = map[Obstacle]string{
	NeverOverdue:        "No domain is overdue while notices.overdue_day is 0.",
	NotLame:             "It still has a name server that works.",
	NoRecentVerdict:     "No recent check has confirmed the fault.",
	ClockJumped:         "The date jumped before its latest check, so it waits for the check of another day.",
	TooFewDays:          "It has not been seen lame on enough days.",
	TooFewSweeps:        "Too few sweeps have found the fault.",
	NobodyToTell:        "It has no contact or registrar that mail can reach.",
	NotWarned:           "A recipient has not been sent a notice with a deadline.",
	TimeLeft:            "A recipient has not had the full time since their first notice.",
	SourceNotConfigured: "Its source is no longer in the configuration.",
	SourceFailing:       "A source of its data cannot be refreshed.",
	SourceNotFresh:      "A source of its data has not changed within notices.source_max_age.",
	NoLastLook:          "There is no recent last look at its parent and the resolvers.",
	HasMoved:            "Its live parent no longer delegates it to these name servers.",
	StillResolves:       "It resolves, although its name servers are lame.",
	IsExempt:            "It is exempt.",
}

// Obstacles lists every obstacle.
func Obstacles() []Obstacle { return slices.Sorted(maps.Keys(obstacleMeanings)) }

// Meaning says in a sentence what does not hold.
func (o Obstacle) Meaning() string { return obstacleMeanings[o] }
