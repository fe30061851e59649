package registry

// Party is a person or a body: a contact, an organization or a registration authority.
type Party struct {
	Name            Labelled[string]   `json:"name,omitzero"`
	Emails          []Labelled[string] `json:"emails,omitempty"`
	IDNEmails       []Labelled[string] `json:"idn_emails,omitempty"`
	SIPAddresses    []Labelled[string] `json:"sip_addresses,omitempty"`
	PostalAddresses []PostalAddress    `json:"postal_addresses,omitempty"`
	Phones          []Phone            `json:"phones,omitempty"`
	Faxes           []Labelled[string] `json:"faxes,omitempty"`

	// Of contacts only.
	Organization Labelled[string] `json:"organization,omitzero"`
	Language     string           `json:"language,omitzero"`
	Type         ContactType      `json:"type,omitzero"`

	// Of organizations and registration authorities only.
	TradingNames []Labelled[string] `json:"trading_names,omitempty"`
	LegalIDs     []Labelled[string] `json:"legal_ids,omitempty"`

	// Of registration authorities only.
	Functions []Role `json:"functions,omitempty"` // RoleRegistry, RoleRegistrar, RoleServiceProvider or RoleOther
	Zones     []Name `json:"zones,omitempty"`     // where it may register domains
}

// PostalAddress is where a [Party] gets its post.
type PostalAddress struct {
	Street     Labelled[string] `json:"street,omitzero"` // may have several lines
	City       Labelled[string] `json:"city,omitzero"`
	Region     Labelled[string] `json:"region,omitzero"`
	PostalCode Labelled[string] `json:"postal_code,omitzero"`
	Country    Labelled[string] `json:"country,omitzero"`
}

// Phone is a voice telephone number.
type Phone struct {
	Number     Labelled[string] `json:"number"`
	Extensions []string         `json:"extensions,omitempty"`
	Type       string           `json:"type,omitzero"` // free text, such as "office"
}

// ContactType says what stands behind a contact.
type ContactType struct {
	Kind         string `json:"kind"` // "person", "role", "organization" or "other"
	Descriptions []Text `json:"descriptions,omitempty"`
	Labels
}
