package source_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/source"
)

const (
	depositStart = `<?xml version="1.0" encoding="UTF-8"?>
<e:deposit type="FULL" id="77" xmlns:e="urn:ietf:params:xml:ns:rde-1.0" xmlns:hd="urn:ietf:params:xml:ns:rdeHeader-1.0"
  xmlns="urn:ietf:params:xml:ns:rdeDomain-1.0" xmlns:h="urn:ietf:params:xml:ns:rdeHost-1.0"
  xmlns:c="urn:ietf:params:xml:ns:rdeContact-1.0" xmlns:r="urn:ietf:params:xml:ns:rdeRegistrar-1.0"
  xmlns:d="urn:ietf:params:xml:ns:domain-1.0" xmlns:s="urn:ietf:params:xml:ns:secDNS-1.1">
<e:watermark>2026-03-01T00:00:00Z</e:watermark>
<e:rdeMenu><e:version>1.0</e:version><e:objURI>urn:ietf:params:xml:ns:rdeDomain-1.0</e:objURI></e:rdeMenu>
<e:contents>
`
	domainCount   = `<hd:count uri="urn:ietf:params:xml:ns:rdeDomain-1.0">3 </hd:count>`
	depositHeader = `<hd:header><hd:tld>test</hd:tld>` + domainCount + `
  <hd:count uri="urn:ietf:params:xml:ns:rdeHost-1.0">2</hd:count>
  <hd:count uri="urn:ietf:params:xml:ns:rdeContact-1.0">2</hd:count>
  <hd:count uri="urn:ietf:params:xml:ns:rdeRegistrar-1.0">1</hd:count>
</hd:header>
`
	depositDomains = `<domain>
  <name>shop.test</name>
  <status s="clientTransferProhibited">at the holder's wish</status><rgpStatus s="renewPeriod"/>
  <registrant>H1</registrant><contact type="tech">
    N1
  </contact>
  <ns><d:hostObj>ns1.shop.test</d:hostObj><d:hostObj> NS.host.example.
  </d:hostObj></ns>
  <clID>N1</clID>
  <secDNS><s:dsData><s:keyTag>7</s:keyTag><s:alg>13</s:alg><s:digestType>2</s:digestType><s:digest>` + digest + `</s:digest>
    <s:keyData><s:flags>257</s:flags><s:protocol>3</s:protocol><s:alg>13</s:alg><s:pubKey>AQID</s:pubKey></s:keyData></s:dsData></secDNS>
</domain>
<domain><name>bücher.test</name><ns><d:hostAttr><d:hostName>ns.host.example</d:hostName><d:hostAddr>192.0.2.98</d:hostAddr></d:hostAttr></ns></domain>
<domain><name>deep.co.test</name><ns><d:hostObj>ns2.host.example</d:hostObj></ns></domain>
`
	depositHosts = `<h:host><h:name>ns1.shop.test</h:name><h:addr>192.0.2.1</h:addr><h:addr ip="v6">2001:DB8:0::1</h:addr></h:host>
<h:host><h:name>ns.host.example</h:name><h:addr>192.0.2.99</h:addr></h:host>
`
	depositParties = `<c:contact><c:id>H1</c:id><c:email>Holder@shop.test</c:email><c:disclose flag="0"><email/></c:disclose></c:contact>
<c:contact><c:id>N1</c:id><c:email>tech@shop.test</c:email></c:contact>
<r:registrar><r:id>N1</r:id><r:name>namen &amp; söhne, ltd</r:name><r:email>desk@namen.example</r:email>
  <r:whoisInfo><r:name>whois.namen.example</r:name></r:whoisInfo></r:registrar>
<NNDN xmlns="urn:ietf:params:xml:ns:rdeNNDN-1.0"><aName>blocked.test</aName></NNDN>
`
	depositEnd   = "</e:contents>\n</e:deposit>\n"
	cleanDeposit = depositStart + depositHeader + depositDomains + depositHosts + depositParties + depositEnd
	headerLast   = depositStart + depositParties + depositHosts + depositDomains + depositHeader + depositEnd
)

var fromDeposit = slices.Concat(signed, registered, []string{
	"shop.test has the status clientTransferProhibited, renewPeriod",
	"shop.test has registrant H1 <holder@shop.test>", "shop.test has technical N1 <tech@shop.test>",
	"shop.test has the registrar namen & söhne, ltd and registrar  <desk@namen.example>",
})

// changedDeposit returns the clean deposit with each old text replaced by the one after it.
func changedDeposit(oldAndNew ...string) string {
	return strings.NewReplacer(oldAndNew...).Replace(cleanDeposit)
}

func partialCount(attributes string, count int) string {
	return fmt.Sprintf(`<hd:count uri="urn:ietf:params:xml:ns:rdeDomain-1.0" %s>%d</hd:count>`, attributes, count)
}

func TestDepositHoweverSaved(t *testing.T) {
	for way, save := range waysToSave {
		if way != "capitals" && way != "no-break spaces" { // these would change the markup
			t.Run(way, func(t *testing.T) { readText(t, save(cleanDeposit), source.Options{}).gives(t, "test", fromDeposit...) })
		}
	}
	for way, text := range map[string]string{
		"header last":            headerLast,
		"zipped":                 zipped(t, "test_2026-03-01_full_S1_R0.xml", cleanDeposit),
		"in one very long line":  changedDeposit("\n", strings.Repeat(" ", 30_000)),
		"in a declared encoding": changedDeposit("UTF-8", "macintosh", "ü", "\x9f", "ö", "\x9a"),
		"with deletes":           changedDeposit("<e:contents>", "<e:deletes><delete><name>shop.test</name></delete></e:deletes><e:contents>"),
		"a dot before the TLD":   changedDeposit(">test<", ">.TEST<"),
		"counted by level":       changedDeposit(domainCount, partialCount(`rcdn="co.test"`, 1)+partialCount(`rcdn="test"`, 3)),
		"counted by registrar":   changedDeposit(domainCount, partialCount(`registrarId="8"`, 1)+partialCount(`registrarId="9"`, 2)),
		"counted both ways":      changedDeposit(domainCount, partialCount(`registrarId="8"`, 1)+domainCount),
	} {
		t.Run(way, func(t *testing.T) {
			got := read(t, source.Stdin, source.Options{Stdin: strings.NewReader(text)})
			got.gives(t, "test", fromDeposit...)
			if got.warnings != nil || got.Dump || got.ZoneGuessed {
				t.Errorf("got %+v, with the warnings %q", got.Source, got.warnings)
			}
		})
	}
}

func TestRefusedDeposits(t *testing.T) {
	long := compress(t, "gzip", changedDeposit(depositDomains, strings.Repeat(depositDomains, 400)))
	for name, test := range map[string]struct{ text, cause string }{
		"differential":  {changedDeposit("FULL", "DIFF"), "differential deposit"},
		"incremental":   {changedDeposit("FULL", "INCR"), "incremental deposit"},
		"no type":       {changedDeposit(`type="FULL"`, ""), "not FULL"},
		"CSV model":     {changedDeposit(depositDomains, `<contents xmlns="urn:ietf:params:xml:ns:csvDomain-1.0"/>`), "CSV model"},
		"a registrar's": {changedDeposit("hd:tld", "hd:registrar"), "deposit of a registrar"},
		"thin":          {changedDeposit(depositHosts, ""), "thin deposit"},
		"a report":      {`<report xmlns="urn:ietf:params:xml:ns:rdeReport-1.0"/>`, "<report>"},

		"no header":           {changedDeposit(depositHeader, ""), "no header"},
		"two headers":         {changedDeposit(depositHeader, depositHeader+depositHeader), "second header"},
		"no TLD":              {changedDeposit(">test<", "><"), "the header's TLD"},
		"another TLD":         {strings.Replace(headerLast, ">test<", ">example<", 1), "not all its domains are below example"},
		"a domain is missing": {changedDeposit(">3 <", ">4<"), "count of domains is 4, but the deposit holds 3"},
		"a host too many":     {changedDeposit(`Host-1.0">2`, `Host-1.0">1`), "count of hosts is 1"},
		"no contacts":         {changedDeposit("c:contact", "c:other"), "count of contacts is 2, but the deposit holds 0"},
		"no registrars":       {changedDeposit("r:registrar", "r:other"), "count of registrars is 1"},
		"no number":           {changedDeposit(">3 <", ">many<"), "not a number"},

		"two deposits":        {cleanDeposit + cleanDeposit, "only one deposit"},
		"text after it":       {cleanDeposit + "Gateway Timeout\n", "stray text"},
		"wrong closing tag":   {changedDeposit("</clID>", "</crID>"), "input:22: the deposit is not well-formed"},
		"an entity":           {changedDeposit("<e:deposit ", `<!DOCTYPE d [<!ENTITY n "N1">]><e:deposit `, "<clID>N1", "<clID>&n;"), "not well-formed"},
		"unknown encoding":    {changedDeposit("bücher", "\xef\xf0\xe8\xec\xe5\xf0"), "--encoding"},
		"compressed, cut off": {long[:len(long)-2], "cut off"},
		"a huge value":        {changedDeposit("<clID>", "<clID>"+strings.Repeat("x", 2<<20)), "larger than the limit"},
		"endless nesting":     {changedDeposit("<clID>", strings.Repeat("<a>", 1<<20)), "larger than the limit"},
	} {
		t.Run(name, func(t *testing.T) {
			readText(t, test.text, source.Options{SkipBad: true}).isRefused(t, "input", test.cause)
		})
	}
}

func TestCutDepositIsRefused(t *testing.T) {
	for size := len(depositStart); size < len(cleanDeposit)-1; size += 3 {
		options := source.Options{Stdin: strings.NewReader(cleanDeposit[:size]), SkipBad: true, AssumeComplete: true}
		read(t, source.Stdin, options).isRefused(t, "cut off")
	}
}

func TestCountsThatOnlyWarn(t *testing.T) {
	for warning, got := range map[string]readResult{
		"count of domains is 4":   readText(t, changedDeposit(">3 <", ">4<"), source.Options{AssumeComplete: true}),
		"no total of its domains": readText(t, changedDeposit(domainCount, ""), source.Options{}),
	} {
		got.gives(t, "test", fromDeposit...)
		got.warns(t, warning)
	}
}

func TestBadValuesInADeposit(t *testing.T) {
	const name = "<name>deep.co.test</name>"
	for value, cause := range map[string]string{
		`<ns><d:hostObj>H-17</d:hostObj></ns>`: "not a full domain name",
		`<status s="frozen"/>`:                 "not an EPP status",
		`<secDNS><s:dsData/></secDNS>`:         "a DS record needs",
		`<secDNS><s:keyData/></secDNS>`:        "a key needs",

		"<clID>" + strings.Repeat("x", 300) + "</clID>":                                                               "limit of 255",
		`<ns><d:hostAttr><d:hostName>ns2.host.example</d:hostName><d:hostAddr>192.0.2</d:hostAddr></d:hostAttr></ns>`: "not an IP address",
	} {
		t.Run(cause, func(t *testing.T) {
			text := changedDeposit(name, name+value)
			readText(t, text, source.Options{}).isRefused(t, "input:27: ", cause, `"deep.co.test"`, "--skip-bad")
			got := readText(t, text, source.Options{SkipBad: true})
			got.gives(t, "test", fromDeposit...)
			if got.Skipped != 1 {
				t.Errorf("skipped %d values, want 1", got.Skipped)
			}
		})
	}
	readText(t, changedDeposit(">192.0.2.1<", ">192.0.2.256<"), source.Options{}).isRefused(t, "input:28: ", "not an IP address")
}

func TestPartOfADeposit(t *testing.T) {
	readText(t, cleanDeposit, source.Options{Origin: "co.test"}).isRefused(t, "input:14: ", "outside the zone")
	readText(t, cleanDeposit, source.Options{Origin: "co.test", SkipBad: true}).gives(t, "co.test", "deep.co.test registered", "deep.co.test ns ns2.host.example")
}

func (r readResult) includes(t *testing.T, records ...string) {
	t.Helper()
	for _, record := range records {
		if r.err != nil || !slices.Contains(r.records, record) {
			t.Errorf("%q is not among %q; the error is %v", record, r.records, r.err)
		}
	}
}

func TestHostAttributesAndKeysInADeposit(t *testing.T) {
	const name = "<name>deep.co.test</name>"
	readText(t, changedDeposit(name, name+`
<ns><d:hostAttr><d:hostName>ns.deep.co.test</d:hostName><d:hostAddr ip="v6">2001:db8::5</d:hostAddr></d:hostAttr></ns>
<secDNS><s:keyData><s:flags>257</s:flags><s:protocol>3</s:protocol><s:alg>15</s:alg>
  <s:pubKey>AAECAwQFBgcICQoLDA0ODxAR
    EhMUFRYXGBkaGxwdHh8=</s:pubKey></s:keyData></secDNS>`), source.Options{}).includes(t,
		"deep.co.test ns ns.deep.co.test", "ns.deep.co.test address 2001:db8::5",
		"deep.co.test ds {62736 15 2 2e6bffe6f63a27f5c686be7c5a14cc909b9973ac4aa9c9d863e8de44e522a396}") // as dnssec-dsfromkey makes it
}

func TestPartiesThatADepositLacks(t *testing.T) {
	got := readText(t, changedDeposit("<c:id>H1", "<c:id>H2", "<r:id>N1", "<r:id>N2", "tech@shop.test", "none"), source.Options{})
	got.includes(t, "shop.test has registrant H1 <>", "shop.test has the registrar N1")
	got.warns(t, "does not describe (references to them: 2)")
	got.warns(t, `"N1" of shop.test: "none" is not one e-mail address`)
}

// The references outgrow their buffers, and the hosts their queue.
func TestLargeDeposit(t *testing.T) {
	const domains = 2000
	objects := numbered(`<domain><name>d%[1]d.test</name><registrant>C%[1]d</registrant><clID>N1</clID></domain>`, domains) +
		numbered(`<c:contact><c:id>C%[1]d</c:id><c:email>c%[1]d@mail.example</c:email></c:contact>`, domains) +
		numbered(`<h:host><h:name>ns.d%d.test</h:name><h:addr>192.0.2.3</h:addr></h:host>`, domains)
	want := numbered("d%[1]d.test registered\nd%[1]d.test has registrant C%[1]d <c%[1]d@mail.example>\nns.d%[1]d.test address 192.0.2.3\n"+
		"d%[1]d.test has the registrar namen & söhne, ltd and registrar  <desk@namen.example>\n", domains)
	text := changedDeposit(depositHosts, objects+depositHosts, ">3 <", ">2003<", ">2</hd", ">2002</hd")
	readText(t, text, source.Options{}).gives(t, "test", append(strings.Split(strings.TrimSpace(want), "\n"), fromDeposit...)...)
}

func FuzzDeposit(f *testing.F) {
	f.Add(depositHeader+depositDomains+depositHosts+depositParties, "")
	f.Add(depositParties+depositDomains+depositHosts+depositHeader, "test")
	f.Add(`<domain><name>a.test</name><secDNS><s:keyData><s:flags>1</s:flags><s:protocol>3</s:protocol><s:alg>1</s:alg><s:pubKey>AQID</s:pubKey>`+
		`</s:keyData></secDNS></domain><hd:header><hd:tld>test</hd:tld></hd:header>`, "")
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, objects, origin string) {
		checkRefusedOrStorable(t, dir, depositStart+objects+depositEnd, origin, "")
	})
}
