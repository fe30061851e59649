package registry

import "time"

// Source describes where a run of records came from. Much of it is known only
// once the last record has been read.
type Source struct {
	Zone        Name   // the zone that the records replace; for a dump, its authority
	Dump        bool   // an IRIS serialization, which merges with zones instead of replacing one
	Location    string // the file or URL, without secrets
	Fingerprint string // stays the same for as long as the content does

	Overlay     bool `json:",omitzero"` // it gives only registration data, to the domains that other sources have
	ZoneGuessed bool `json:",omitzero"` // the source names no zone, so Zone is the common parent of its domains
}

// Name tells the source from all others in a database: "example" for a zone, and
// "dump:example" or "overlay:example". An import replaces the source of the same name.
func (s Source) Name() string {
	switch {
	case s.Dump:
		return "dump:" + string(s.Zone)
	case s.Overlay:
		return "overlay:" + string(s.Zone)
	}
	return string(s.Zone)
}

// Imported describes the last import of one source.
type Imported struct {
	Source
	At      time.Time
	Changes Changes
	Data    DataUse
	List    bool // it only names domains, whose delegations are fetched from their parents

	ContentChanged time.Time // when an import last added, changed or removed a domain
	Refreshed      time.Time // when it was last imported, or found to be as it was
	Error          string    // why the last try to refresh it failed, if it did
}

// DataUse says what an import gave beside name servers, and what became of its domains.
type DataUse struct {
	Found DataCounts `json:"found"`
	Lost  DataCounts `json:"lost"` // by the domains that stay

	Outranked int `json:"outranked,omitzero"` // domains whose name servers another source decides
	Conflicts int `json:"conflicts,omitzero"` // domains whose records give two registrars or languages
}

// DataCounts counts what domains have beside name servers.
type DataCounts struct {
	Registrars int `json:"registrars"` // domains that have one
	Contacts   int `json:"contacts"`
	DS         int `json:"ds"`
}
