package iris_test

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

const (
	refusing = "<lameReason>queryRefused</lameReason>"
	january  = "2026-01-01T00:00:00Z"
	february = "2026-02-02T00:00:00Z"
)

var (
	goodServer = reference("nameServer", "host-name", "ns.example")
	lameServer = strings.Replace(goodServer, "/>", ` lame="queryRefused"/>`, 1)
	lookUpA    = lookup("dreg2", "domain-name", "a.test")
	lookUpNS   = lookup("dreg2", "host-name", "ns.example")
)

func statuses(xml ...string) string {
	return "<enhancedStatus>" + strings.Join(xml, "") + "</enhancedStatus>"
}

func hostResult(children ...string) string {
	return result("dreg2", "host", "host-name", "ns.example", tag("hostName", "ns.example"), strings.Join(children, ""))
}

func delegation(domain registry.Name, hosts ...registry.Name) (records []registry.Record) {
	for _, host := range hosts {
		records = append(records, registry.Record{Kind: registry.RecordNS, Owner: domain, Host: host})
	}
	return records
}

var testZone = registry.Source{Zone: "test"}

// expectBeforeAndAfterExport holds an answer to the same paths in a store and in its copy.
func expectBeforeAndAfterExport(t *testing.T, store *storage.Store, search string, paths ...string) {
	t.Helper()
	v := new(validator)
	for _, store := range []*storage.Store{store, roundTrip(t, store, v)} {
		c := newClient(t, store, iris.Config{})
		c.validator = v
		c.ask(search).expect(t, paths...)
	}
	v.run(t)
}

func TestADumpsVerdictIsKeptWhole(t *testing.T) {
	const details = ` actor="registrar" disposition="pending" scope="audit">` + "<appliedDate>" + january + "</appliedDate>" +
		`<ticket>T-1</ticket><description language="pt">nota</description><subStatus authority="nic">second-notice</subStatus>`
	hasDetails := []string{"lame[@actor='registrar'][@disposition='pending'][@scope='audit']/ticket[text()='T-1']",
		"lame/description[text()='nota']", "lame/subStatus[text()='second-notice']", "lame/appliedDate[text()='" + january + "']", "!lame[2]", "!lame/description[3]"}
	for name, c := range map[string]struct {
		domain, host, search string
		paths                []string
	}{
		"lame without a date":       {lameServer + statuses("<lame>"+refusing+"</lame>"), "", lookUpA, []string{"lame/lameReason", "!appliedDate", "!lastLamenessCheckDateTime"}},
		"resolvable without a date": {goodServer + statuses("<resolvable/>"), "", lookUpA, []string{"resolvable", "!appliedDate"}},
		"a host without a date":     {goodServer, statuses("<lame>" + refusing + "</lame>"), lookUpNS, []string{"lame/lameReason", "!description"}},
		"times without a status": {goodServer + tag("lastLamenessCheckDateTime", february) + tag("lastResolutionVerificationDateTime", january), "", lookUpA,
			[]string{"!lame", "!resolvable", "lastLamenessCheckDateTime[text()='" + february + "']", "lastResolutionVerificationDateTime[text()='" + january + "']"}},
		"the time of an inactive domain": {statuses("<inactive/>") + tag("lastLamenessCheckDateTime", february), "", lookUpA, []string{"inactive", "lastLamenessCheckDateTime"}},
		"a domain's details":             {lameServer + statuses("<lame"+details+refusing+"</lame>"), "", lookUpA, hasDetails},
		"a host's details":               {goodServer, statuses("<lame" + details + refusing + "</lame>"), lookUpNS, hasDetails},
	} {
		t.Run(name, func(t *testing.T) {
			expectBeforeAndAfterExport(t, storeOf(t, serialization(domainResult("a.test", c.domain), hostResult(c.host))), c.search, c.paths...)
		})
	}

	store := storeOf(t, serialization(domainResult("a.test", lameServer, statuses("<lame"+details+refusing+"</lame>"))))
	c, refused := newClient(t, store, iris.Config{}), func(_, _ registry.Name) registry.Code { return registry.CodeRefused }
	sweep(t, store, day1, refused)
	c.ask(lookUpA).expect(t, hasDetails...)
	sweep(t, store, day1.AddDate(0, 0, 1), allAuthoritative)
	sweep(t, store, day1.AddDate(0, 0, 2), refused)
	c.ask(lookUpA).expect(t, "lame", "!ticket") // that ticket was about an earlier fault
}

func TestAMirrorFollowsItsRegistry(t *testing.T) {
	both := func(server, status string) string {
		return serialization(domainResult("a.test", server, statuses(status)), hostResult(statuses(status)))
	}
	lame := both(lameServer, "<lame>"+tag("appliedDate", january)+refusing+"</lame>")
	repaired := both(goodServer, "<resolvable>"+tag("appliedDate", february)+"</resolvable>")
	store := storagetest.Open(t)
	c := newClient(t, store, iris.Config{})
	expect := func(paths ...string) {
		t.Helper()
		c.ask(lookUpA).expect(t, paths...)
		c.ask(lookUpNS).expect(t, paths...)
	}
	importAll(t, store, lame)
	sweep(t, store, day1, func(_, _ registry.Name) registry.Code { return registry.CodeCannotSend }) // which judges nothing
	expect("lame")
	importAll(t, store, repaired)
	expect("resolvable", "!lame", "!nameServer[@lame]")
	importAll(t, store, lame, both(goodServer, ""))
	expect("!lame", "!resolvable", "!nameServer[@lame]", "!lastLamenessCheckDateTime")
	importAll(t, store, lame)
	expect("lame")

	sweep(t, store, day1.AddDate(0, 0, 1), allAuthoritative)
	importAll(t, store, both(lameServer, "<lame>"+tag("appliedDate", "2030-01-01T00:00:00Z")+refusing+"</lame>"))
	expect("resolvable", "!lame")
	importAll(t, store, both(goodServer, ""))
	expect("resolvable")
}

func TestLabelsOnVerdicts(t *testing.T) {
	store := storeOf(t, serialization(
		domainResult("a.test", lameServer, statuses(`<lame denied="true">`+tag("ticket", "T-1")+refusing+"</lame>"), tag("lastLamenessCheckDateTime", february)),
		domainResult("b.test", goodServer, statuses("<resolvable/>"), `<lastLamenessCheckDateTime private="true">`+february+"</lastLamenessCheckDateTime>"),
		hostResult(statuses(`<lame private="true">`+refusing+"</lame>"))))
	anonymous := newClient(t, store, iris.Config{})
	staff := anonymous.as(registry.Privileged)
	anonymous.ask(lookUpA).expect(t, "active", "!lame", "!nameServer[@lame]", "!ticket", "lastLamenessCheckDateTime[@denied='true'][@nil='true']")
	anonymous.ask(lookup("dreg1", "domain-name", "a.test"), lookup("dchk1", "domain-name", "a.test")).expect(t, "!other")
	staff.ask(lookUpA).expect(t, "lame[@specialAccess='true']/ticket", "nameServer[@lame]", "lastLamenessCheckDateTime[text()='"+february+"']")
	staff.ask(lookup("dreg1", "domain-name", "a.test")).expect(t, "other[@specialAccess='true']")
	staff.ask(lookup("dreg2", "domain-name", "b.test")).expect(t, "resolvable", "!appliedDate", "lastLamenessCheckDateTime[@private='true'][@nil='true']")
	staff.ask(lookUpNS).expect(t, "linked", "!lame")

	sweep(t, store, day1, allAuthoritative)
	expectBeforeAndAfterExport(t, store, lookUpA, "!resolvable")
	anonymous.run(t)
}

func TestALabelThatCannotHoldIsRefused(t *testing.T) {
	for _, labelled := range []string{
		domainResult("a.test", strings.Replace(goodServer, "/>", ` private="true"/>`, 1)),
		result("areg1", "contact", "contact-handle", "C", `<eMail denied="true">a@mail.example</eMail>`),
	} {
		if err := tryImport(t, storagetest.Open(t), serialization(labelled)); err == nil || !strings.Contains(err.Error(), "has a privacy label") {
			t.Errorf("%s: got %v", labelled, err)
		}
	}
}

func TestTimesOutlastAChangeOfNameServers(t *testing.T) {
	store := storagetest.Open(t)
	storagetest.Import(t, store, testZone, delegation("a.test", "good.example", "lame.example")...)
	sweep(t, store, day1, func(_, host registry.Name) registry.Code {
		return map[bool]registry.Code{true: registry.CodeAuthoritative, false: registry.CodeRefused}[host == "good.example"]
	})
	storagetest.Import(t, store, testZone, delegation("a.test", "lame.example")...)
	expectBeforeAndAfterExport(t, store, lookUpA, "!lame", "!resolvable", "nameServer[@lame]", "lastLamenessCheckDateTime[text()='2026-03-01T02:00:00Z']")
	storagetest.Import(t, store, testZone, delegation("a.test", "new.example")...)
	expectBeforeAndAfterExport(t, store, lookUpA, "!lastLamenessCheckDateTime", "lastResolutionVerificationDateTime[text()='2026-03-01T02:00:00Z']")
}

func TestOnlyFreeNamesAreNotFound(t *testing.T) {
	address := func(owner registry.Name) registry.Record {
		return registry.Record{Kind: registry.RecordAddress, Owner: owner, Address: netip.MustParseAddr("192.0.2.1")}
	}
	store := storeOf(t, serialization(domainResult("mail.test"), domainResult("held.test", statuses("<inactive/>"))))
	records := append([]registry.Record{address("ns.deep.shop.co.test"), address("web.test"), address("ns.held.test"), address("ns.elsewhere.example"),
		{Kind: registry.RecordPublished, Owner: "mail.test"}, {Kind: registry.RecordPublished, Owner: "_spf.text.test"}}, delegation("shop.co.test", "ns.example")...)
	storagetest.Import(t, store, testZone, records...)
	for _, store := range []*storage.Store{store, roundTrip(t, store, new(validator))} {
		c := newClient(t, store, openToAll)
		for want, names := range map[string]string{
			"active":       "test co.test web.test mail.test text.test _spf.text.test ns.held.test",
			"inactive":     "held.test",
			"nameNotFound": "free.test free.co.test deep.shop.co.test ns.deep.shop.co.test elsewhere.example",
		} {
			for name := range strings.FieldsSeq(names) {
				c.ask(lookup("dchk1", "domain-name", name)).expect(t, want)
			}
		}
		if got := c.ask(query("dreg2", "findDomainsByName", tag("namePart", "beginsWith", "web.test"))).outcome(); got != "" {
			t.Errorf("a search finds %s", got)
		}
		c.run(t)
	}

	storagetest.Import(t, store, testZone, delegation("shop.test", "ns.example")...)
	newClient(t, store, openToAll).ask(lookup("dchk1", "domain-name", "co.test"), lookup("dchk1", "domain-name", "web.test")).expect(t, "!domain")
	incomplete := newClient(t, store, iris.Config{Incomplete: func() bool { return true }})
	incomplete.ask(lookup("dchk1", "domain-name", "free.test")).expect(t, "insufficientResources", "!nameNotFound")
	incomplete.ask(lookup("dchk1", "domain-name", "shop.test")).expect(t, "active")
}
