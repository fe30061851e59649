package registry

// Entity is one piece of registration data from an IRIS dump: a contact, an
// organization, a network, the handles and dates of a domain, and so on.
// Storage keeps it as JSON under its Key, and indexes it by its Terms.
type Entity struct {
	Key EntityKey `json:"key"`
}

// EntityKey identifies an [Entity].
type EntityKey struct {
	Kind EntityKind `json:"kind"`
	ID   string     `json:"id"` // folded for comparison; for domains and hosts, the Name
}

// EntityKind says what an [Entity] describes.
type EntityKind uint8

// Term is one value by which an [Entity] can be found.
type Term struct {
	Field TermField
	Value string // folded for comparison; ordered bytewise
}

// TermField names an index.
type TermField uint8

// Terms lists the values by which the entity can be found.
func (e *Entity) Terms() []Term { return nil }
