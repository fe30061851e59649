package notice_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/registry"
)

var (
	years       = flag.Int("years", 150, "how many random years to play")
	storedYears = flag.Int("stored-years", 1, "how many of them to play on a real database too")
	firstSeed   = flag.Int("seed", 0, "the seed of the first year")
)

// Each year follows one domain through the real rules, recipients, reviews and runs of
// notices. A second account of what truly happened says what they may and must do.
func TestRandomYears(t *testing.T) {
	t.Parallel()
	seen := map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+*years && !t.Failed(); seed++ {
		playYear(t, seed, new(memoryRegistry), seen)
	}
	t.Log(seen)
	for _, what := range []string{"overdue", "must be overdue", "mail", "mail with a lost record", "wrong clock", "unreachable", "exempt", "resolves", "moved"} {
		if *years >= 100 && seen[what] < *years/10 {
			t.Errorf("only %d days had %q", seen[what], what)
		}
	}
}

// The years above run in memory, for speed. A real database must give the same.
func TestRandomYearsOnADatabase(t *testing.T) {
	t.Parallel()
	for seed := *firstSeed; seed < *firstSeed+*storedYears; seed++ {
		synctest.Test(t, func(t *testing.T) {
			want := playYear(t, seed, new(memoryRegistry), map[string]int{})
			got := playYear(t, seed, &storedRegistry{Registry: alerttest.NewRegistry(t), t: t}, map[string]int{})
			for i := range max(len(got), len(want)) {
				if i >= len(got) || i >= len(want) || got[i] != want[i] {
					t.Fatalf("seed %d: the database gave %q, and memory %q", seed, got[i:min(i+1, len(got))], want[i:min(i+1, len(want))])
				}
			}
		})
	}
}

const subject registry.Name = "a.test"

const registrarAddress = "noc@reg.example"

// registration is the domain as its registry has it.
type registration struct {
	servers           int // the number of its pair of name servers; 0 if it has none
	holder, registrar int
	contact           string
}

func (r registration) hosts() []registry.Name {
	if r.servers == 0 {
		return nil
	}
	return []registry.Name{registry.Name(fmt.Sprintf("a.p%d.example", r.servers)), registry.Name(fmt.Sprintf("b.p%d.example", r.servers))}
}

func (r registration) data() registry.RegistrationData {
	return registry.RegistrationData{
		Registrar: fmt.Sprint("reg", r.registrar%2),
		Contacts:  []registry.Contact{{Role: registry.RoleRegistrant, Email: r.contact, ID: fmt.Sprint("H", r.holder)}},
	}
}

// health is how a pair of name servers answers.
type health int

const (
	dead health = iota
	parking
	halfDead
	working
)

// year is the truth, in real days.
type year struct {
	t      *testing.T
	seed   int
	random *rand.Rand
	store  *failingStore
	policy notice.Policy
	seen   map[string]int
	story  []string

	day      int
	offset   time.Duration // of the agent's clock
	lastJump int

	live, known registration
	health      map[int]health // by pair of servers
	until       map[string]int // the day on which each trouble ends
	exported    int            // the last day on which the source changed

	fault fault
	calm  int // the days in a row on which nothing stood in the way of overdue
}

// fault is what has happened since the domain was last seen to work, or changed hands.
type fault struct {
	state    registry.State
	days     []int // on which it was seen
	slack    int   // 1 once a clock was wrong
	look     cases.LookResult
	lookDay  int
	mail     map[string][]mail
	lost     map[string]int  // messages whose fate was never recorded
	rejected map[string]bool // for good
}

type mail struct {
	day      int
	deadline string
	dated    bool // unless a wrong clock had no earlier check to be held against
}

var newYear = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC) // as under synctest

func (y *year) now() time.Time {
	return newYear.AddDate(0, 0, y.day).Add(time.Hour + y.offset)
}

func (y *year) has(trouble string) bool { return y.day < y.until[trouble] }
func (y *year) oneIn(n int) bool        { return y.random.IntN(n) == 0 }

func (y *year) failf(format string, args ...any) {
	y.t.Helper()
	open, _ := y.store.Case(subject)
	y.t.Fatalf("seed %d, day %d: %s\ntruth: %+v\ncase: %+v", y.seed, y.day, fmt.Sprintf(format, args...), y.fault, open.Case)
}

func (y *year) must(err error) {
	y.t.Helper()
	if err != nil {
		y.failf("%v", err)
	}
}

func (y *year) assessor() *notice.Assessor {
	return &notice.Assessor{Policy: &y.policy, Store: y.store, Now: y.now, Configured: func(registry.Source) bool { return !y.has("unconfigured") }}
}

// playYear returns the days of its mail and the stages of its case.
func playYear(t *testing.T, seed int, store simulatedRegistry, seen map[string]int) []string {
	y := &year{
		t: t, seed: seed, random: rand.New(rand.NewPCG(uint64(seed), 17)), store: &failingStore{simulatedRegistry: store}, seen: seen,
		live: registration{servers: 1, contact: "h0@mail.example"}, health: map[int]health{}, until: map[string]int{}, lastJump: -10,
	}
	days := [][]int{{3, 10, 20}, {0}, {15, 30, 45}, {1, 2, 3, 40}}[y.random.IntN(4)]
	y.policy = notice.Policy{
		Policy: cases.Policy{
			Days: days, OverdueDay: days[0] + 10 + y.random.IntN(25), Sweeps: 1 + y.random.IntN(3), Warn: !y.oneIn(8), Partial: y.oneIn(2),
			MaxAge: 2 * alerttest.Day, SourceMaxAge: time.Duration(y.random.IntN(2)) * 7 * alerttest.Day,
		},
		To:    []notice.Audience{notice.Contacts, notice.Contacts, notice.Both, notice.Registrars}[y.random.IntN(4)],
		Roles: []registry.Role{registry.RoleRegistrant}, Registrars: map[string]string{"reg0": registrarAddress},
	}
	y.forget(registry.Unchecked)
	rarity := 60 << y.random.IntN(4)
	for y.day = range 365 {
		if y.day > 0 {
			y.stir(rarity)
		}
		y.playDay()
	}
	return y.story
}

// stir lets each kind of thing happen about once in so many days.
func (y *year) stir(rarity int) {
	if y.oneIn(rarity) { // a repair, an outage, or a parking service
		y.health[y.live.servers] = health(y.random.IntN(4))
	} else if y.health[y.live.servers] != dead && y.oneIn(15) {
		y.health[y.live.servers] = dead
	}
	if y.oneIn(rarity/2) || y.live.servers == 0 && y.oneIn(5) { // a move, mostly to other dead servers
		y.live.servers = y.day + 1
		y.health[y.live.servers] = []health{dead, dead, working}[y.random.IntN(3)]
	}
	for _, change := range []func(){
		func() { y.live.servers = 0 },
		func() { y.live.holder++ },
		func() { y.live.registrar++ },
		func() {
			y.live.contact = []string{fmt.Sprintf("h%d@mail.example", y.day), fmt.Sprintf("h%d@mail.example", y.day), "h@mx.a.test", "gone@mail.example", ""}[y.random.IntN(5)]
		},
	} {
		if y.oneIn(3 * rarity) {
			change()
		}
	}
	for _, trouble := range []string{"gap", "blind", "source failing", "export stuck", "unconfigured", "looks fail", "relay down", "dry run", "disk full", "exempt"} {
		if !y.has(trouble) && y.oneIn(3*rarity) {
			y.until[trouble] = y.day + 1 + y.random.IntN(1<<y.random.IntN(7))
			if trouble == "exempt" {
				y.must(y.store.AddExemption(&cases.Exemption{Subject: cases.Subject{Scope: cases.DomainScope, Name: subject}, Expires: newYear.AddDate(0, 0, y.until[trouble])}))
			}
		}
	}
}

func (y *year) playDay() {
	y.store.wake(y.now())
	y.refresh()
	if y.day-y.lastJump > 3 && y.oneIn(60) {
		y.seen["wrong clock"]++
		y.lastJump, y.offset = y.day, time.Duration([]int{-9000, -300, -20, -1, 1, 20, 300, 9000}[y.random.IntN(8)])*alerttest.Day
		y.work()
		y.judge()
		y.offset = 0
		if y.oneIn(2) { // the clock is set right on the same day
			y.work()
		}
	} else {
		y.work()
	}
	y.judge()
}

// forget starts a new fault, or none.
func (y *year) forget(state registry.State) {
	y.fault, y.calm = fault{state: state, mail: map[string][]mail{}, lost: map[string]int{}, rejected: map[string]bool{}}, 0
}

func (y *year) refresh() {
	if y.has("source failing") {
		y.store.failSource()
		return
	}
	if y.has("export stuck") {
		return
	}
	y.store.register(y.live, y.now())
	switch was := y.known; {
	case y.live.servers == 0:
		y.forget(registry.Unchecked)
	case y.live.holder != was.holder || y.live.registrar%2 != was.registrar%2:
		y.forget(y.fault.state)
	case y.live.servers != was.servers:
		y.fault.look = ""
	}
	if y.live.contact != y.known.contact {
		y.calm = 0
	}
	y.known, y.exported = y.live, y.day
}

// work is what the agent does in a day.
func (y *year) work() {
	if y.has("gap") {
		return
	}
	y.sweep()
	if y.offset != 0 {
		y.fault.slack = 1
	}
	_ = y.assessor().TakeLooks(y.t.Context(), y.look) // it fails when looks do
	y.must(y.assessor().Review(y.t.Context()))
	if y.policy.Warn && !y.has("source failing") {
		y.runNotices()
		if y.oneIn(5) {
			y.runNotices()
		}
	}
}

func (y *year) sweep() {
	codes := map[health][]registry.Code{
		dead: {registry.CodeTimeout, registry.CodeTimeout}, parking: {registry.CodeRefused, registry.CodeRefused},
		halfDead: {registry.CodeTimeout, registry.CodeAuthoritative}, working: {registry.CodeAuthoritative, registry.CodeAuthoritative},
	}[y.health[y.known.servers]]
	if y.has("blind") {
		codes = []registry.Code{registry.CodeCannotSend, registry.CodeCannotSend}
	}
	verdict := registry.Verdict{Domain: subject, Checked: y.now()}
	for i, host := range y.known.hosts() {
		verdict.Links = append(verdict.Links, registry.JudgeLink(host, []registry.Evidence{{Code: codes[i]}}))
	}
	y.store.sweep(verdict)
	state, _ := verdict.State()
	if state == registry.Unchecked {
		return
	}
	if state != y.fault.state {
		y.forget(state)
	}
	if !slices.Contains(y.fault.days[max(len(y.fault.days)-1, 0):], y.day) {
		y.fault.days = append(y.fault.days, y.day)
	}
}

func (y *year) look(context.Context, []registry.Name) (map[registry.Name]notice.Looked, error) {
	if y.has("looks fail") {
		return nil, errors.New("no resolver")
	}
	y.fault.look, y.fault.lookDay = cases.Unresolvable, y.day
	if y.live.servers != y.known.servers {
		y.fault.look = cases.Moved
	} else if y.health[y.live.servers] != dead {
		y.fault.look = cases.Resolves
	}
	y.seen[string(y.fault.look)]++
	return map[registry.Name]notice.Looked{subject: {Hosts: y.known.hosts(), Result: y.fault.look}}, nil
}

// recipients returns whom the policy wants told, of those that mail can reach.
func (y *year) recipients() (all []string) {
	contact := y.known.contact
	cutOff := contact == "h@mx.a.test" && y.fault.state == registry.Lame && y.fault.look != cases.Resolves
	if y.policy.To != notice.Registrars && contact != "" && !cutOff && !y.fault.rejected[contact] {
		all = append(all, contact)
	}
	if y.known.registrar%2 == 0 && (all == nil || y.policy.To == notice.Both) {
		all = append(all, registrarAddress)
	}
	return all
}

var (
	builtIn, _   = notice.LoadTemplate("")
	deadlineText = regexp.MustCompile(`act on it from ([-\d]+)|(has run out)`)
)

func (y *year) runNotices() {
	run := notice.Run{Assessor: y.assessor(), Template: builtIn, Cap: 10, Observe: func(*notice.Letter) error { return nil }}
	if !y.has("dry run") {
		run.Send = y.send
	}
	y.store.broken = y.has("disk full")
	_, _ = run.Do(y.t.Context()) // it fails when the relay or the disk does
	if y.store.broken && !y.has("disk full") {
		y.store.restart()
	}
	y.store.broken = false
}

func (y *year) send(_ context.Context, m alerts.Message) error {
	f := &y.fault
	switch {
	case y.has("relay down"):
		return errors.New("the relay is down")
	case m.To == "gone@mail.example":
		f.rejected[m.To] = true
		return codedRefusalError("5.1.1")
	case y.oneIn(15): // a crash, before or after the relay has the message
		y.store.broken, y.calm = true, 0
		f.lost[m.To]++
		if y.oneIn(2) {
			return errors.New("killed")
		}
		y.seen["mail with a lost record"]++
	}
	y.seen["mail"]++
	y.story = append(y.story, fmt.Sprintln(y.day, m.To, m.Subject, deadlineText.FindString(m.Body)))
	sent := mail{day: y.day, dated: y.offset == 0 || len(f.days) > 1}
	if match := deadlineText.FindStringSubmatch(m.Body); match != nil {
		sent.deadline = match[1] + match[2]
	}
	alike := slices.DeleteFunc(slices.Clone(f.mail[m.To]), func(earlier mail) bool { return (earlier.deadline == "") != (sent.deadline == "") })
	switch {
	case !slices.Contains(y.recipients(), m.To):
		y.failf("mail to %s, and not to %v", m.To, y.recipients())
	case y.day+2*f.slack < y.until["exempt"], f.look == cases.Moved:
		y.failf("mail about a domain that is exempt, or has moved")
	case len(f.days)-1+f.slack < y.policy.Days[0]:
		y.failf("mail too early")
	case len(alike) >= max(len(y.policy.Days), f.lost[m.To]+1):
		y.failf("too much mail to %s", m.To)
	case alike == nil && sent.deadline == "has run out":
		y.failf("a first notice says that the time has run out")
	case strings.Contains(m.Body, "out of reach") && f.look != cases.Unresolvable, sent.deadline != "" && f.look == cases.Resolves:
		y.failf("the look found %q, and the notice says:\n%s", f.look, m.Body)
	}
	f.mail[m.To] = append(f.mail[m.To], sent)
	return nil
}

// judge holds the product's list against the truth.
func (y *year) judge() {
	summary, err := y.assessor().Summary(subject)
	y.must(err)
	var stage cases.Stage
	if summary != nil {
		stage = summary.Stage
	}
	y.seen[string(stage)]++
	y.story = append(y.story, string(stage))
	if stage == cases.Overdue {
		y.checkOverdue()
	}
	if y.offset != 0 {
		return
	}
	y.calm++
	if y.lastJump == y.day {
		y.calm -= 3 // its own day, and those until the clock is trusted again
	}
	troubled := false
	for trouble := range y.until {
		troubled = troubled || y.has(trouble)
	}
	if troubled || y.known.servers == 0 || y.health[y.known.servers] != dead || y.policy.Warn && y.recipients() == nil {
		y.calm = 0
	}
	const repeatOfALostNotice, firstDays = 7, 4
	if y.calm > y.policy.OverdueDay+repeatOfALostNotice+firstDays && y.day-y.lastJump > 2 {
		y.seen["must be overdue"]++
		if stage != cases.Overdue {
			y.failf("after %d calm days: %+v", y.calm, summary)
		}
	}
}

func (y *year) checkOverdue() {
	f := &y.fault
	switch {
	case f.state != registry.Lame || len(f.days)-1+f.slack < y.policy.OverdueDay:
		y.failf("overdue after too few days")
	case y.has("source failing"), y.has("unconfigured"), y.policy.SourceMaxAge > 0 && y.day-y.exported > 7+f.slack:
		y.failf("overdue on the word of a bad source")
	case f.look != cases.Unresolvable || y.day-f.lookDay > 2+f.slack && y.offset == 0:
		y.failf("overdue without a last look")
	case y.day+2*f.slack < y.until["exempt"]:
		y.failf("overdue while exempt")
	case !y.policy.Warn:
		return
	case y.recipients() == nil:
		y.failf("overdue, and nobody can be told")
	}
	today := newYear.AddDate(0, 0, y.day+f.slack).Format(time.DateOnly)
	for _, address := range y.recipients() {
		first := slices.IndexFunc(f.mail[address], func(m mail) bool { return m.deadline != "" })
		if first < 0 {
			y.failf("overdue, and %s was never warned", address)
		}
		before, _ := slices.BinarySearch(f.days, f.mail[address][first].day+1)
		if len(f.days)-before+f.slack < y.policy.OverdueDay-y.policy.Days[0] {
			y.failf("overdue, and %s has had %d days", address, len(f.days)-before)
		}
		for _, m := range f.mail[address] {
			if m.dated && m.deadline != "has run out" && m.deadline > today {
				y.failf("overdue, and %s was given until %s", address, m.deadline)
			}
		}
	}
}
