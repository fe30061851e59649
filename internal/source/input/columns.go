package input

// Column says what one column of a table was used for.
type Column struct {
	Number  int    `json:"number"` // from 1
	Heading string `json:"heading,omitzero"`
	Role    string `json:"role"` // as --column spells it
}

// IgnoredRole is the role of a column that was not read.
const IgnoredRole = "ignore"
