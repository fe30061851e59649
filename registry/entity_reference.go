package registry

// Identifier is a name by which an entity is looked up (RFC 3981 section 4.3.3).
type Identifier struct {
	Class Class  `json:"class,omitzero"`
	Name  string `json:"name,omitzero"` // compared without regard to case
}

// Class is an IRIS entity class, in lower case. A dump may use others than these.
type Class string

// The classes that name one entity each.
const (
	ClassDomainName   Class = "domain-name"
	ClassDomainHandle Class = "domain-handle"
	ClassHostName     Class = "host-name"
	ClassHostHandle   Class = "host-handle"
	ClassContact      Class = "contact-handle"
	ClassOrganization Class = "organization-handle" // also "organization-id" and "org-handle"
	ClassAuthority    Class = "registration-authority"
	ClassRule         Class = "registration-rule"
	ClassIPv4Network  Class = "ipv4-handle"
	ClassIPv6Network  Class = "ipv6-handle"
	ClassAS           Class = "as-handle"
	ClassLocal        Class = "local"
	ClassIRIS         Class = "iris"
)

// Identifiers lists the names of an entity: the one that its dump gave it, and
// its handle. A domain's or host's own name is its key, and is not among them.
func (e *Entity) Identifiers() []Identifier {
	var all []Identifier
	if e.Name != "" && (e.Key.Kind > EntityHost || e.Class != ClassDomainName && e.Class != ClassHostName) {
		all = append(all, e.Identifier)
	}
	handle := Identifier{e.handleClass(), e.Handle.Value}
	if handle.Name != "" && (len(all) == 0 || all[0].Term() != handle.Term()) {
		all = append(all, handle)
	}
	return all
}

var handleClasses = map[EntityKind]Class{
	EntityDomain: ClassDomainHandle, EntityHost: ClassHostHandle, EntityContact: ClassContact,
	EntityOrganization: ClassOrganization, EntityAuthority: ClassAuthority,
	EntityNetwork: ClassIPv4Network, EntityAutonomousSystem: ClassAS,
}

func (e *Entity) handleClass() Class {
	if e.Network.First.Is6() {
		return ClassIPv6Network
	}
	return handleClasses[e.Key.Kind]
}

// Reference points from one entity to another (RFC 3981 section 4.3.5).
type Reference struct {
	Role Role `json:"role"`
	Identifier
	RegistryType string `json:"registry_type,omitzero"` // abbreviated if it can be
	Referent     string `json:"referent,omitzero"`      // the kind of result expected there, such as "host"; empty for any
	Authority    string `json:"authority,omitzero"`     // empty if the referent is this server's
	Resolution   string `json:"resolution,omitzero"`    // how to find the Authority's server
	DisplayNames []Text `json:"display_names,omitempty"`
	Hosting      *bool  `json:"hosting,omitempty"` // whether a registration authority serves the domain's zone
}

// Role says what a referent is to the entity that refers to it.
type Role string

// The roles in which a contact or an organization acts for an entity.
const (
	RoleRegistrant     Role = "registrant"
	RoleBilling        Role = "billing"
	RoleTechnical      Role = "technical"
	RoleAdministrative Role = "administrative"
	RoleLegal          Role = "legal"
	RoleZone           Role = "zone"
	RoleAbuse          Role = "abuse"
	RoleSecurity       Role = "security"
	RoleNOC            Role = "noc"
	RoleOther          Role = "other"
)

// The other roles.
const (
	RoleNameServer              Role = "nameserver"
	RoleRegisteredHost          Role = "registered-host"
	RoleVariant                 Role = "variant"
	RoleRegistration            Role = "registration" // the same domain, at its registrar
	RoleRegistry                Role = "registry"
	RoleRegistrar               Role = "registrar"
	RoleServiceProvider         Role = "service-provider"
	RoleRepresentativesModifier Role = "representatives-modifier"
	RoleDelegationModifier      Role = "delegation-modifier"
	RoleTranslation             Role = "translation"
	RoleServiceInstance         Role = "service-instance"
	RoleOrganization            Role = "organization"
	RoleParent                  Role = "parent"
	RoleNetworkType             Role = "network-type"
	RoleNumberRegistry          Role = "number-registry"
	RoleSeeAlso                 Role = "see-also"
	RoleReferral                Role = "referral"
)

// representativeRoles are those in which a contact or an organization acts for an entity.
var representativeRoles = []Role{RoleRegistrant, RoleBilling, RoleTechnical, RoleAdministrative, RoleLegal,
	RoleZone, RoleAbuse, RoleSecurity, RoleNOC, RoleOther}
