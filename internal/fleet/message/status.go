package message

// Notices are JSON, so that any version can read the version of another.

// WorkerStatus is a worker's notice that it is alive.
type WorkerStatus struct {
	Version int     `json:"version"`
	Trouble string  `json:"trouble,omitzero"` // why it has withdrawn, if it has
	Queries Queries `json:"queries"`
}

// Queries counts a worker's queries since it started, by outcome.
type Queries struct {
	Answered uint64 `json:"answered"`
	TimedOut uint64 `json:"timed_out"`
	Refused  uint64 `json:"refused"`
	Unsent   uint64 `json:"unsent"`
}

// Run is the agent's notice that a sweep or a recheck is under way.
type Run struct {
	Version        int  `json:"version"`
	Deep           bool `json:"deep,omitzero"`
	ExclusionParts int  `json:"exclusion_parts,omitzero"` // how many messages hold its [Exclusions]
}
