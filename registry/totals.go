package registry

// Tally counts a set of domains. Its maps leave out what would be zero.
type Tally struct {
	Domains   map[State]int       `json:"domains"`
	Links     int                 `json:"links"`
	LameLinks map[Reason]int      `json:"lame_links"`
	Findings  map[FindingKind]int `json:"findings"` // domains with at least one of the kind
}

// DomainCount returns the number of domains, whatever their state.
func (t Tally) DomainCount() int { return sum(t.Domains) }

// LameLinkCount returns the number of lame links, whatever their reason.
func (t Tally) LameLinkCount() int { return sum(t.LameLinks) }

// Totals counts everything in a database.
type Totals struct {
	Tally
	Zones map[Name]Tally `json:"zones"`
	Hosts map[State]int  `json:"hosts"` // the hosts that some domain names

	UncheckedLinks map[Code]int `json:"unchecked_links,omitempty"` // those that stay unchecked sweep after sweep, by cause
}

// HostCount returns the number of hosts that some domain names.
func (t Totals) HostCount() int { return sum(t.Hosts) }

// RegistrarTally counts the domains of one registrar.
type RegistrarTally struct {
	Registrar string `json:"registrar"`
	Tally
}

// Impact says how much lameness is owed to one host, or to one provider. A
// host's provider is its registrable domain.
type Impact struct {
	Name      Name `json:"name"`
	LameLinks int  `json:"lame_links"`

	// Mends counts the domains that a repair here would lift to a better state:
	// those that are lame, and those that have no lame link elsewhere.
	Mends int `json:"mends"`
}

// Ranking chooses the figure by which a list of [Impact] is ordered.
type Ranking uint8

// The rankings. Each puts the highest figure first.
const (
	ByLameLinks Ranking = iota
	ByMends
)

// Changes is what an import did, or would do, to the domains of its source.
type Changes struct {
	Added   int `json:"added"`
	Removed int `json:"removed"`
	Changed int `json:"changed"` // in name servers, their glue, DS records, registrar or contact

	NameServersChanged int `json:"nameservers_changed"` // those of Changed that have another NS set

	// What the source holds afterwards.
	Domains  int `json:"domains"`
	Links    int `json:"links"`
	Hosts    int `json:"hosts"`
	Entities int `json:"entities,omitzero"`
}

func sum[K comparable](counts map[K]int) (total int) {
	for _, n := range counts {
		total += n
	}
	return total
}
