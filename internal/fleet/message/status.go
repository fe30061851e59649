package message

// WorkerStatus is a worker's entry in the bucket. It is JSON, so that any version can
// read the version of another.
type WorkerStatus struct {
	Version int               `json:"version"`
	Trouble string            `json:"trouble,omitzero"`  // why it has withdrawn, if it has
	Refused map[string]string `json:"refused,omitempty"` // why it takes no part in a run, by the run's ID
	Queries Queries           `json:"queries"`
}

// Queries counts a worker's queries since it started, by outcome.
type Queries struct {
	Answered uint64 `json:"answered"`
	TimedOut uint64 `json:"timed_out"`
	Refused  uint64 `json:"refused"`
	Unsent   uint64 `json:"unsent"`
}
