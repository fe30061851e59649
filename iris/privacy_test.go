package iris_test

import (
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/registry"
)

func TestPrivacy(t *testing.T) {
	store := storeOf(t, sample(t))
	anonymous := newClient(t, store, iris.Config{})
	member, staff := anonymous.as(registry.Authenticated), anonymous.as(registry.Privileged)

	everything := []string{lookup("areg1", "ipv4-handle", "N-1"), lookup("dchk1", "idn", "bücher.test")}
	for _, registryType := range []string{"dreg2", "dreg1", "areg1"} {
		everything = append(everything, lookup(registryType, "host-handle", "H-1"), lookup(registryType, "idn", "bücher.test"),
			lookup(registryType, "contact-handle", "C-1"), lookup(registryType, "contact-handle", "C-2"), lookup(registryType, "contact-handle", "C-3"))
	}
	for text, least := range map[string]registry.AccessLevel{
		"Söhne": registry.Anonymous, "info@barn": registry.Anonymous,
		"Zoë": registry.Authenticated, "Quill Networks": registry.Authenticated, "zoe@": registry.Authenticated, "Runs the": registry.Authenticated,
		"Lindenweg": registry.Authenticated, "Zürich": registry.Authenticated, "445550100": registry.Authenticated, "konto@": registry.Authenticated,
		"Night Shift": registry.Authenticated, "switchboard": registry.Authenticated,
		"445550199": registry.Privileged, "Case 44": registry.Privileged,
		"home@secret": registry.Privileged + 1,
	} {
		for _, c := range []client{anonymous, member, staff} {
			if shown := strings.Contains(c.ask(everything...).xml, text); shown != (c.level >= least) {
				t.Errorf("%s sees %q: %t", c.level, text, shown)
			}
		}
	}

	employed := lookup("areg1", "contact-handle", "C-3")
	anonymous.ask(employed).expect(t, "contact", "!organization")
	member.ask(employed).expect(t, "contact/organization[@entityName='O-2']")

	contact := lookup("dreg2", "contact-handle", "C-1")
	anonymous.ask(contact).expect(t, "commonName[@denied='true'][@nil='true']", "eMail[@private='true']", "contactHandle[text()='C-1']")
	member.ask(contact).expect(t, "commonName[@doNotRedistribute='true'][@specialAccess='true']", "fax[@denied='true']")
	newClient(t, store, openToAll).ask(contact).expect(t, "commonName[text()='Zoë Quill']", "!commonName[@specialAccess]")

	for _, row := range []struct{ search, anonymous, member string }{
		{query("dreg2", "findContacts", tag("commonName", "beginsWith", "Z")), "!permissionDenied", "C-1"},
		{query("areg1", "findContacts", tag("country", "exactMatch", "CH")), "!permissionDenied", "C-1"},
		{query("areg1", "findContacts", tag("organizationId", "exactMatch", "O-2")), "!permissionDenied", "C-3"},
		{query("dreg2", "findContacts", tag("eMail", "inDomain", "secret.example")), "!permissionDenied", ""},
		{query("dreg2", "findDomainsByContact", tag("eMail", "exactMatch", "home@secret.example")), "!permissionDenied", ""},
		{query("dreg1", "findDomainsByContact", tag("contactHandle", "exactMatch", "C-1")), "!permissionDenied", "D-1"},
		{query("dreg2", "findDomainsByOrganization", tag("city", "exactMatch", "Bern")), "!permissionDenied", "D-1"},
		{query("dreg1", "findDomainsByName", tag("namePart", "beginsWith", "b")), "!permissionDenied", "buecher.test"},
		{query("dreg2", "findDomainsByHost", tag("hostHandle", "exactMatch", "H-1")), "!permissionDenied", "D-1"},
		{query("areg1", "findNetworksByNameServer", tag("nameServer", "ns.dns.example")), "!permissionDenied", "N-1 N-6"},
		{query("areg1", "findByContact", tag("contactHandle", "exactMatch", "C-3"), tag("role", "nocContact")), "!permissionDenied", "N-6"},
		{query("dreg2", "findOrganizations", tag("city", "exactMatch", "Bern")), "O-1", "O-1"},
	} {
		if a, m := anonymous.ask(row.search).outcome(), member.ask(row.search).outcome(); a != row.anonymous || m != row.member {
			t.Errorf("%+v: got %q and %q", row, a, m)
		}
	}

	// Opening the lists must not let a client guess at personal data through them.
	listsOnly := newClient(t, store, iris.Config{Policy: registry.Policy{Lists: registry.Everyone}})
	listsOnly.ask(query("dreg2", "findDomainsByContact", tag("city", "exactMatch", "Zürich"))).expect(t, "permissionDenied")
	anonymous.run(t)
}
