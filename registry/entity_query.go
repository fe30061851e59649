package registry

// Continuation sends a client to another authority with a query (RFC 3981 section 4.2).
type Continuation struct {
	Authority  string `json:"authority,omitzero"` // empty for this server
	Resolution string `json:"resolution,omitzero"`
	Query      Query  `json:"query"`
}

// Query is an IRIS search of any registry type. Its words are those of the schemas.
type Query struct {
	RegistryType string `json:"registry_type"` // abbreviated, as "dreg2"
	Name         string `json:"name"`          // such as "findDomainsByContact"

	Parameter string `json:"parameter,omitzero"` // what Match or the range applies to, such as "commonName"
	Match     Match  `json:"match,omitzero"`
	First     string `json:"first,omitzero"` // of a range of addresses or AS numbers
	Last      string `json:"last,omitzero"`

	BaseDomain        string   `json:"base_domain,omitzero"`
	Role              Role     `json:"role,omitzero"`
	Specificity       string   `json:"specificity,omitzero"`
	AllowEquivalences bool     `json:"allow_equivalences,omitzero"`
	ResultType        string   `json:"result_type,omitzero"`
	RuleSubject       string   `json:"rule_subject,omitzero"`
	Languages         []string `json:"languages,omitempty"`
}

// Match is what a value must be like: Exact, or InDomain, or all of the other three.
type Match struct {
	Exact      string `json:"exact,omitzero"`
	InDomain   string `json:"in_domain,omitzero"` // an e-mail address in this very domain
	BeginsWith string `json:"begins_with,omitzero"`
	Contains   string `json:"contains,omitzero"`
	EndsWith   string `json:"ends_with,omitzero"`
}
