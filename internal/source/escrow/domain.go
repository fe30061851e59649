package escrow

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// domain is a domain object (RFC 9022 section 5.1).
type domain struct {
	Name          token    `xml:"name"`
	Statuses      []status `xml:"status"`
	GraceStatuses []status `xml:"rgpStatus"`

	Registrar  string `xml:"clID"`
	Registrant string `xml:"registrant"`
	Contacts   []struct {
		Type   token  `xml:"type,attr"`
		Handle string `xml:",chardata"`
	} `xml:"contact"`

	HostObjects    []token         `xml:"ns>hostObj"`
	HostAttributes []hostAttribute `xml:"ns>hostAttr"`
	DS             []dsData        `xml:"secDNS>dsData"`
	Keys           []keyData       `xml:"secDNS>keyData"`
}

type status struct {
	Name token `xml:"s,attr"`
}

// hostAttribute is a name server at a registry that has no host objects (RFC 5731 section 1.1).
type hostAttribute struct {
	Name      token   `xml:"hostName"`
	Addresses []token `xml:"hostAddr"`
}

// dsData and keyData are the two ways to register a key (RFC 5910 section 4).
type (
	dsData struct {
		KeyTag     token  `xml:"keyTag"`
		Algorithm  token  `xml:"alg"`
		DigestType token  `xml:"digestType"`
		Digest     string `xml:"digest"`
	}
	keyData struct {
		Flags     token  `xml:"flags"`
		Protocol  token  `xml:"protocol"`
		Algorithm token  `xml:"alg"`
		PublicKey string `xml:"pubKey"`
	}
)

var contactRoles = map[token]registry.Role{"admin": registry.RoleAdministrative, "tech": registry.RoleTechnical, "billing": registry.RoleBilling}

func (r *reader) addDomain(d domain, position input.Position) error {
	position.Text = string(d.Name)
	name, err := input.ParsePlainName(string(d.Name))
	switch zone := r.zone(); {
	case err != nil:
		return r.sink.Reject(position, err)
	case name == zone:
		return nil // the apex is its parent's to delegate
	case zone != "" && !name.Within(zone):
		return r.sink.Reject(position, input.OutsideZone(name, zone))
	}
	r.parent = input.CommonAncestor(r.parent, name.Parent())
	outcomes := []error{r.sink.Emit(registry.Record{Kind: registry.RecordDomain, Owner: name})}
	return r.rejectEach(position, slices.Concat(outcomes, r.addServers(name, &d), r.addKeys(name, &d), r.addRegistration(name, &d))...)
}

func (r *reader) addServers(name registry.Name, d *domain) (outcomes []error) {
	for _, text := range d.HostObjects {
		host, err := r.addServer(name, text)
		if err == nil && host.Within(name) {
			r.needsGlue = host
		}
		outcomes = append(outcomes, err)
	}
	for _, attribute := range d.HostAttributes {
		host, err := r.addServer(name, attribute.Name)
		outcomes = append(outcomes, err)
		if err != nil {
			continue
		}
		for _, text := range attribute.Addresses {
			address, err := input.ParseAddress(string(text))
			if err == nil {
				err = r.sink.EmitOwnGlue(name, host, address)
			}
			outcomes = append(outcomes, err)
		}
	}
	return outcomes
}

func (r *reader) addServer(name registry.Name, text token) (registry.Name, error) {
	host, err := input.ParseFullName(string(text))
	if err != nil {
		return "", err
	}
	return host, r.sink.Emit(registry.Record{Kind: registry.RecordNS, Owner: name, Host: host})
}

func (r *reader) addKeys(name registry.Name, d *domain) (outcomes []error) {
	emit := func(ds registry.DS, err error) {
		if err == nil {
			err = r.sink.Emit(registry.Record{Kind: registry.RecordDS, Owner: name, DS: ds})
		}
		outcomes = append(outcomes, err)
	}
	for _, ds := range d.DS {
		emit(input.ParseDS(append([]string{string(ds.KeyTag), string(ds.Algorithm), string(ds.DigestType)}, strings.Fields(ds.Digest)...)))
	}
	for _, key := range d.Keys {
		emit(key.ds(name))
	}
	return outcomes
}

// ds returns the record that a registry makes of a key. The deposit does not say by which
// digest, but any digest of a key validates the same zones.
func (k keyData) ds(owner registry.Name) (registry.DS, error) {
	flags, badFlags := strconv.ParseUint(string(k.Flags), 10, 16)
	protocol, badProtocol := strconv.ParseUint(string(k.Protocol), 10, 8)
	algorithm, badAlgorithm := strconv.ParseUint(string(k.Algorithm), 10, 8)
	key := dns.DNSKEY{
		Hdr:   dns.RR_Header{Name: dns.Fqdn(string(owner))},
		Flags: uint16(flags), Protocol: uint8(protocol), Algorithm: uint8(algorithm), PublicKey: strings.Join(strings.Fields(k.PublicKey), ""),
	}
	ds := key.ToDS(dns.SHA256)
	if cmp.Or(badFlags, badProtocol, badAlgorithm) != nil || key.PublicKey == "" || ds == nil {
		return registry.DS{}, errors.New("a key needs flags, a protocol, an algorithm and a public key in base 64")
	}
	return registry.DS{KeyTag: ds.KeyTag, Algorithm: ds.Algorithm, DigestType: ds.DigestType, Digest: ds.Digest}, nil
}

func (r *reader) addRegistration(name registry.Name, d *domain) (outcomes []error) {
	var data registry.RegistrationData
	for _, s := range slices.Concat(d.Statuses, d.GraceStatuses) {
		status, err := registry.ParseEPPStatus(string(s.Name))
		data.Statuses, outcomes = data.Statuses|status, append(outcomes, err)
	}
	if data.Statuses != 0 {
		outcomes = append(outcomes, r.sink.Emit(registry.Record{Kind: registry.RecordSponsor, Owner: name, Registration: &data}))
	}
	for _, contact := range d.Contacts {
		outcomes = append(outcomes, r.handles.Refer(name, cmp.Or(contactRoles[contact.Type], registry.RoleOther), contact.Handle))
	}
	return append(outcomes, r.handles.Refer(name, registry.RoleRegistrant, d.Registrant), r.handles.Refer(name, registry.RoleRegistrar, d.Registrar))
}
