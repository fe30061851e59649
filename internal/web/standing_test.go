package web_test

import (
	"net/http"
	"testing"

	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/registry"
)

func (s *stage) expectStanding(name registry.Name, active bool, state registry.State) {
	s.Helper()
	h := listen(s, registry.Anonymous)
	for _, got := range []standing{h.standingInDreg2(name), h.standingInRDAP(name, false), h.standingInAPI(name)} {
		if !got.Exists || got.Active != active {
			s.Errorf("%s is %+v", name, got)
		}
	}
	h.get("/api/v1/domains/"+string(name)).is(http.StatusOK, `"state":"`+state.String())
}

const public = "http: {public_pages: true, public_rdap: true}\nprivacy: {personal_data: anonymous}"

func TestAnActiveDomainWithoutNameServers(t *testing.T) {
	t.Parallel()
	s := emptyStage(t, everywhere, public)
	importText(t, s.store, "dump.xml", `<serialization xmlns="urn:ietf:params:xml:ns:iris1"><domain xmlns="urn:ietf:params:xml:ns:dchk1" authority="test"
		registryType="dchk1" entityClass="domain-name" entityName="shop.test"><domainName>shop.test</domainName><status><active/></status></domain></serialization>`, source.Options{})
	s.expectStanding("shop.test", true, registry.Unchecked)

	// These are the records that the first release made of it.
	entity, _, err := s.store.Entity(registry.EntityKey{Kind: registry.EntityDomain, ID: "shop.test"})
	check(t, err)
	storagetest.Import(t, s.store, registry.Source{Zone: "test", Dump: true},
		registry.Record{Kind: registry.RecordDomain, Owner: "shop.test"}, registry.Record{Kind: registry.RecordEntity, Entity: entity})
	s.expectStanding("shop.test", true, registry.Unchecked)

	storagetest.Import(t, s.store, registry.Source{Zone: "test"}, delegate("other.co.test", "", anchor1)...)
	s.expectStanding("shop.test", false, registry.Undelegated)
	s.expectStanding("co.test", true, registry.Undelegated)
	s.ask("/domains/co.test", remote).is(http.StatusOK, "it is not free")
}

func TestAnAddressThatHasLostItsContactIsWithheld(t *testing.T) {
	t.Parallel()
	s := emptyStage(t, everywhere, public)
	stranger := &registry.Entity{Key: registry.EntityKey{Kind: registry.EntityContact, ID: "c1"}}
	storagetest.Import(t, s.store, registry.Source{Zone: "test", Dump: true},
		append(delegate("shop.test", "Acme", anchor1), registry.Record{Kind: registry.RecordEntity, Entity: stranger})...)
	for _, path := range []string{"/domains/shop.test", "/api/v1/domains/shop.test", "/rdap/domain/shop.test"} {
		s.ask(path, remote).is(http.StatusOK, "Acme").lacks("holder.example")
	}
}
