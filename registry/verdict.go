package registry

import (
	"net/netip"
	"slices"
	"strconv"
	"time"
)

// Verdict is the outcome of one check of one domain: the prober's output.
type Verdict struct {
	Domain   Name
	Checked  time.Time
	Links    []LinkVerdict
	Findings []Finding
	Deep     bool // the findings that cost extra queries were looked for
	DNSSEC   bool // those about DNSSEC were, even if it is not Deep

	// Unsettled holds the kinds of finding that the check could neither prove nor rule out.
	// As with an unchecked link, what was known before then stands.
	Unsettled KindSet

	// Fetched is what the parent answered for a delegation with AskParent. It has
	// no NameServers if the parent does not delegate the name, and is nil if the
	// parent was not asked or gave no answer.
	Fetched *Delegation
}

// LookedFor reports whether the check was deep enough for a kind of finding.
func (v *Verdict) LookedFor(kind FindingKind) bool {
	return !kind.Suspicion() && (v.Deep || !kind.Deep() || v.DNSSEC && kind.has(dnssec))
}

// LinkVerdict is the outcome for one name server of one domain.
type LinkVerdict struct {
	Host     Name
	State    State
	Reason   Reason
	Evidence []Evidence
}

// Evidence is what one address said, or why a host had none to ask.
type Evidence struct {
	Address netip.Addr `json:"address,omitzero"` // zero if the code concerns the host's name
	Code    Code       `json:"code"`
	Seen    Code       `json:"seen,omitzero"` // the failure that was met, if Code says why it does not count
	TCP     bool       `json:"tcp,omitzero"`  // the reply came over TCP
	Tries   uint8      `json:"tries,omitzero"`
	Serial  uint32     `json:"serial,omitzero"`
	RTT     RoundTrip  `json:"rtt_ms,omitzero"`
	Vantage string     `json:"vantage,omitzero"` // empty for the local prober
}

// RoundTrip is the time from a query to its reply. JSON gives it in milliseconds.
type RoundTrip time.Duration

func (r RoundTrip) String() string {
	return strconv.FormatFloat(r.milliseconds(), 'f', 1, 64) + " ms"
}

func (r RoundTrip) milliseconds() float64 { return float64(time.Duration(r).Microseconds()) / 1000 }

// MarshalJSON writes milliseconds, to the microsecond.
func (r RoundTrip) MarshalJSON() ([]byte, error) {
	return strconv.AppendFloat(nil, r.milliseconds(), 'f', -1, 64), nil
}

// UnmarshalJSON reads milliseconds.
func (r *RoundTrip) UnmarshalJSON(text []byte) error {
	parsed, err := time.ParseDuration(string(text) + "ms")
	*r = RoundTrip(parsed)
	return err
}

// Strongest returns the piece of evidence that speaks for a link: a good reply
// beats a bad one, which beats a closed port, silence, and an address not asked.
func Strongest(evidence []Evidence) Evidence {
	var best Evidence
	for _, e := range evidence {
		if best.Code == 0 || row(codes, e.Code).strength > row(codes, best.Code).strength {
			best = e
		}
	}
	return best
}

// JudgeLink draws a link's verdict from the evidence of its addresses.
func JudgeLink(host Name, evidence []Evidence) LinkVerdict {
	code := Strongest(evidence).Code
	return LinkVerdict{Host: host, State: code.State(), Reason: code.Reason(), Evidence: evidence}
}

// HostState returns what this link says of its host. One OK among a sweep's
// links makes the host OK, since a host that refuses a domain is still alive;
// failing that, one Lame makes it lame for the link's reason.
func (l LinkVerdict) HostState() State {
	if slices.ContainsFunc(l.Evidence, func(e Evidence) bool { return e.Code.Replied() || e.Seen.Replied() }) {
		return OK
	}
	return l.State
}

// State returns the domain's state, and its reason if that is Lame.
func (v *Verdict) State() (State, Reason) {
	if v.Fetched != nil && len(v.Fetched.NameServers) == 0 {
		return Undelegated, 0
	}
	var tally linkTally
	for i := range v.Links {
		tally.add(v.Links[i].State, v.Links[i].Reason)
	}
	return tally.state()
}

// linkTally derives a domain's state from those of its links.
type linkTally struct {
	links, ok, lame int
	byReason        [OtherReason + 1]uint16
}

func (t *linkTally) add(state State, reason Reason) {
	t.links++
	if state == OK {
		t.ok++
	}
	if state == Lame {
		t.lame++
		t.byReason[min(reason, OtherReason)]++
	}
}

func (t *linkTally) state() (State, Reason) {
	switch {
	case t.ok > 0 && t.lame > 0:
		return Partial, 0
	case t.ok > 0:
		return OK, 0
	case t.lame == 0 || t.lame < t.links:
		return Unchecked, 0
	}
	commonest := QueryTimeout
	for reason := commonest; reason <= OtherReason; reason++ {
		if t.byReason[reason] > t.byReason[commonest] {
			commonest = reason
		}
	}
	return Lame, commonest
}
