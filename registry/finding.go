package registry

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
)

// Finding is a fault of a delegation that is not lameness. Its JSON form also has
// its severity and its servers.
type Finding struct {
	Kind   FindingKind `json:"kind"`
	Host   Name        `json:"host,omitzero"`   // the first of its Servers; empty if it concerns the whole domain
	Detail string      `json:"detail,omitzero"` // the addresses, names or dates involved

	otherHosts string   // each ends with a space, which no name has; a slice would make findings incomparable
	severity   Severity // zero for that of its kind
}

// Severity says how much a finding matters.
type Severity uint8

// The severities, the worst last.
const (
	SeverityOff    Severity = iota + 1 // only in a [FindingPolicy], where it drops the finding
	SeverityAdvice                     // it breaks a rule, and does no harm today
	SeverityRisk                       // it slows resolvers down, or can become an outage or a takeover
	SeverityOutage                     // resolvers fail
)

var severityNames = []string{"", "off", "advice", "risk", "outage"}

func (s Severity) String() string { return enumName(severityNames, s) }

// MarshalText returns the severity's name.
func (s Severity) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads a severity's name in any letter case.
func (s *Severity) UnmarshalText(text []byte) error {
	return parseEnum("severity", severityNames, text, s)
}

// Severity returns the severity of the finding's kind, unless it was given another.
func (f Finding) Severity() Severity { return cmp.Or(f.severity, f.Kind.Severity()) }

// WithSeverity returns the finding with another severity. Zero restores that of its kind.
func (f Finding) WithSeverity(severity Severity) Finding {
	f.severity = severity
	if severity == f.Kind.Severity() {
		f.severity = 0
	}
	return f
}

// Urgent reports whether somebody must hear of the finding at once: it is an outage,
// or a way to a takeover that the operator has not made mere advice.
func (f Finding) Urgent() bool {
	return f.Severity() == SeverityOutage || f.Kind.Takeover() && f.Severity() == SeverityRisk
}

// Servers returns the hosts that the finding concerns, and none if it concerns the whole domain.
func (f Finding) Servers() []Name {
	if f.Host == "" {
		return nil
	}
	servers := []Name{f.Host}
	for host := range strings.FieldsSeq(f.otherHosts) {
		servers = append(servers, Name(host))
	}
	return servers
}

// PerHost yields the finding once for each of its servers, or once if it has none.
// [MergeFindings] puts them together again.
func (f Finding) PerHost(yield func(Finding) bool) {
	others := f.otherHosts
	f.otherHosts = ""
	for yield(f) && others != "" {
		var host string
		host, others, _ = strings.Cut(others, " ")
		f.Host = Name(host)
	}
}

// MergeFindings makes one finding of those that differ only in their host, in the
// place of the first. It reuses the memory of its argument.
func MergeFindings(findings []Finding) []Finding {
	merged := findings[:0]
	for _, f := range findings {
		i := slices.IndexFunc(merged, func(m Finding) bool { return m.Kind == f.Kind && m.Detail == f.Detail && m.Host != "" })
		if i < 0 || f.Host == "" {
			merged = append(merged, f)
			continue
		}
		for each := range f.PerHost {
			if !slices.Contains(merged[i].Servers(), each.Host) {
				merged[i].otherHosts += string(each.Host) + " "
			}
		}
	}
	return merged
}

// FindingsByKind groups findings by their kind, for a reader: the urgent first, and then by severity.
func FindingsByKind(findings []Finding) (groups [][]Finding) {
	rank := func(f Finding) int {
		if f.Urgent() {
			return 2*int(f.Severity()) + 1
		}
		return 2 * int(f.Severity())
	}
	for _, f := range slices.SortedStableFunc(slices.Values(findings), func(a, b Finding) int {
		return cmp.Or(cmp.Compare(rank(b), rank(a)), cmp.Compare(a.Kind, b.Kind))
	}) {
		if last := len(groups) - 1; last >= 0 && groups[last][0].Kind == f.Kind {
			groups[last] = append(groups[last], f)
		} else {
			groups = append(groups, []Finding{f})
		}
	}
	return groups
}

type findingJSON struct {
	Kind     FindingKind `json:"kind"`
	Severity Severity    `json:"severity"`
	Host     Name        `json:"host,omitzero"`
	Servers  []Name      `json:"servers,omitempty"`
	Detail   string      `json:"detail,omitzero"`
}

// MarshalJSON writes the finding with its severity and its servers.
func (f Finding) MarshalJSON() ([]byte, error) {
	return json.Marshal(findingJSON{f.Kind, f.Severity(), f.Host, f.Servers(), f.Detail})
}

// UnmarshalJSON reads what MarshalJSON writes.
func (f *Finding) UnmarshalJSON(data []byte) error {
	var read findingJSON
	err := json.Unmarshal(data, &read)
	*f = Finding{Kind: read.Kind, Host: read.Host, Detail: read.Detail}.WithSeverity(read.Severity)
	for _, host := range read.Servers {
		if host != f.Host {
			f.otherHosts += string(host) + " "
		}
	}
	return err
}

// HasOutage reports whether resolvers fail on a domain although a server serves it.
func (d *Domain) HasOutage() bool {
	return d.State.Resolvable() && slices.ContainsFunc(d.Findings, func(f Finding) bool { return f.Severity() == SeverityOutage })
}

// UrgentKinds returns the kinds of the domain's urgent findings.
func (d *Domain) UrgentKinds() (kinds KindSet) {
	for _, f := range d.Findings {
		if f.Urgent() {
			kinds |= SetOfKinds(f.Kind)
		}
	}
	return kinds
}
