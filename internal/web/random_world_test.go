package web_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/internal/testing/storagetest"
	"github.com/lamewatch/lamewatch/registry"
	"github.com/lamewatch/lamewatch/storage"
)

// world plays random imports and sweeps on a database, and notes what they must and must
// not tell. Each labelled value in it is unique, so that it can be sought in any answer.
type world struct {
	*rand.Rand
	t      *testing.T
	store  *storage.Store
	now    time.Time
	serial int
	story  []string

	said    map[string]*statement // the latest of each source
	retired []secret              // texts of earlier imports, which no label uncovers later
}

// statement is what one import said.
type statement struct {
	secrets  []secret
	verdicts map[registry.Name]registry.VerdictLabels // of domains and hosts
	taken    []registry.Name                          // the names that are not free
	desks    map[registry.Name]string                 // the name of each domain's own contact, or "" if it has none
}

// secret is a value that only some may see.
type secret struct {
	text     string
	labels   registry.Labels
	personal bool
}

// The registries north and south have dumps, and the dump of north also speaks for co.north.
var (
	worldLabels = []string{"a", "b", "c", "x.co"}
	worldZones  = []string{"north", "south", "west"}
	worldHosts  = []registry.Name{"ns1.dns.example", "ns2.dns.example", "ns.a.north", "ns.gone.south"}
)

func worldNames() (names []registry.Name) {
	for _, zone := range worldZones {
		for _, label := range append([]string{"co", "text", "free", "gone", "ns.a"}, worldLabels...) {
			names = append(names, registry.Name(label+"."+zone))
		}
	}
	return append(names, "north")
}

func newWorld(t *testing.T, seed uint64) *world {
	return &world{Rand: rand.New(rand.NewPCG(seed, 16)), t: t, store: storagetest.Open(t), said: map[string]*statement{}, now: time.Now().Add(-100 * day)}
}

func oneOf[T any](w *world, choices ...T) T { return choices[w.IntN(len(choices))] }

func (w *world) oneIn(n int) bool { return w.IntN(n) == 0 }

func (w *world) maybe(text string) string { return oneOf(w, text, "") }

func (w *world) step() {
	w.now = w.now.Add(day)
	switch zone := oneOf(w, worldZones...); w.IntN(10) {
	case 0, 1, 2, 3:
		w.importDump(oneOf(w, "north", "south"))
	case 4:
		w.importZone(zone)
	case 5:
		w.importList(zone)
	case 6:
		w.importOverlay(zone)
	default:
		w.sweep()
	}
}

// begin starts a source's next statement.
func (w *world) begin(source string) *statement {
	if earlier := w.said[source]; earlier != nil {
		w.retired = append(w.retired, slices.DeleteFunc(earlier.secrets, func(s secret) bool { return !strings.HasPrefix(s.text, "secret") })...)
	}
	w.said[source] = &statement{verdicts: map[registry.Name]registry.VerdictLabels{}, desks: map[registry.Name]string{}}
	return w.said[source]
}

func (w *world) importFile(name, content string, options source.Options) {
	w.story = append(w.story, content)
	importText(w.t, w.store, name, content, options)
}

func importText(t *testing.T, store *storage.Store, name, content string, options source.Options) {
	imp := store.BeginImport()
	defer imp.Close()
	read, err := source.Read(t.Context(), writeFile(t, name, []byte(content)), options, imp.Add)
	check(t, err)
	_, err = imp.Commit(t.Context(), read.Source, storage.ImportOptions{Force: true})
	check(t, err)
}

func (w *world) someNames(zone string) (names []registry.Name) {
	for _, i := range w.Perm(len(worldLabels))[:2+w.IntN(len(worldLabels)-1)] {
		names = append(names, registry.Name(worldLabels[i]+"."+zone))
	}
	return names
}

// someHosts favours the first two, so that a zone and a dump often agree.
func (w *world) someHosts() []registry.Name {
	return oneOf(w, worldHosts[:2], worldHosts[:2], worldHosts[:2], worldHosts[:1], worldHosts[1:3], worldHosts[2:])
}

func (w *world) importZone(zone string) {
	said, text := w.begin(zone), "$ORIGIN "+zone+".\n@ 60 SOA a b 1 1 1 1 1\n"
	for _, name := range w.someNames(zone) {
		said.taken = append(said.taken, name, name.Parent())
		if w.oneIn(6) {
			text += fmt.Sprintf("%s. MX 0 mail.example.\n", name)
			continue
		}
		for _, host := range w.someHosts() {
			text += fmt.Sprintf("%s. NS %s.\n", name, host)
		}
		text += w.maybe(fmt.Sprintf("%s. DS 1 13 2 %064x\n", name, w.IntN(2)))
	}
	for _, record := range []string{"text TXT hello", "ns.gone A 192.0.2.7", "ns.a A 192.0.2.8"} {
		if w.oneIn(2) {
			label, _, _ := strings.Cut(strings.TrimPrefix(record, "ns."), " ")
			said.taken, text = append(said.taken, registry.Name(label+"."+zone)), text+record+"\n"
		}
	}
	w.importFile("zone", text, source.Options{AllowEmpty: true})
}

func (w *world) importList(zone string) {
	said, text := w.begin(zone), ""
	for _, name := range w.someNames(zone) {
		said.taken, text = append(said.taken, name, name.Parent()), text+string(name)+"\n"
	}
	w.importFile("list", text, source.Options{Origin: registry.Name(zone)})
}

func (w *world) importOverlay(zone string) {
	said, text := w.begin("overlay of "+zone), "domain,registrar,tech_email,registrant_email,language,status\n"
	for _, name := range w.someNames(zone) {
		email := func() string { return w.text(said, registry.Labels{}, true) + "@mail.example" }
		said.taken = append(said.taken, name)
		text += fmt.Sprintf("%s,%s,%s,%s,pt,clientTransferProhibited\n", name, oneOf(w, "Acme", "Best  Names"), w.maybe(email()), email())
	}
	said.secrets = append(said.secrets, secret{text: "ransferProhibited", personal: true}, secret{text: "transfer prohibited", personal: true})
	w.importFile("table.csv", text, source.Options{Origin: registry.Name(zone), Overlay: true})
}

func (w *world) labels() registry.Labels {
	if w.IntN(5) < 3 {
		return registry.Labels{}
	}
	return oneOf(w, registry.Labels{Private: true}, registry.Labels{Denied: true}, registry.Labels{DoNotRedistribute: true}, registry.Labels{SpecialAccess: true})
}

func attributes(l registry.Labels) string {
	return fmt.Sprintf(` private="%t" denied="%t" doNotRedistribute="%t" specialAccess="%t"`, l.Private, l.Denied, l.DoNotRedistribute, l.SpecialAccess)
}

func (w *world) text(said *statement, labels registry.Labels, personal bool) string {
	w.serial++
	said.secrets = append(said.secrets, secret{fmt.Sprintf("secret%dz", w.serial), labels, personal})
	return said.secrets[len(said.secrets)-1].text
}

func (w *world) date(said *statement, labels registry.Labels) string {
	w.serial++
	date := time.Date(1990, 1, w.serial, 0, 0, 0, 0, time.UTC)
	said.secrets = append(said.secrets, secret{text: date.Format(time.DateOnly), labels: labels})
	return date.Format(time.RFC3339)
}

func element(name string, labels registry.Labels, content ...string) string {
	return "<" + name + attributes(labels) + ">" + strings.Join(content, "") + "</" + name + ">"
}

func irisResult(kind, authority, class, name string, content ...string) string {
	return fmt.Sprintf("<%s authority=%q registryType=\"dreg2\" entityClass=%q entityName=%q>%s</%[1]s>\n", kind, authority, class, name, strings.Join(content, ""))
}

func irisReference(role, class, name, more string) string {
	return fmt.Sprintf(`<%s i:referentType="ANY" authority="" registryType="dreg2" entityClass=%q entityName=%q%s/>`, role, class, name, more)
}

// status returns a status with some of its details.
func (w *world) status(said *statement, kind string, labels registry.Labels) string {
	return element(kind, labels, w.maybe("<appliedDate>"+w.date(said, labels)+"</appliedDate>"), w.maybe("<ticket>"+w.text(said, labels, false)+"</ticket>"),
		w.maybe(`<description language="en">`+w.text(said, labels, false)+"</description>"), map[string]string{"lame": "<lameReason>queryRefused</lameReason>"}[kind])
}

func (w *world) importDump(authority string) {
	said := w.begin("dump of " + authority)
	text, desks := "", map[string]string{}
	for _, handle := range []string{"C1", "C2"}[:1+w.IntN(2)] {
		name, email := w.labels(), w.labels()
		desks[handle] = w.text(said, name, true)
		text += irisResult("contact", authority, "contact-handle", handle, element("commonName", name, desks[handle]), element("eMail", email, w.text(said, email, true), "@mail.example"))
	}
	handles := w.Perm(len(worldHosts))
	for i, host := range worldHosts {
		var verdict string
		if labels := w.labels(); w.oneIn(2) {
			verdict, said.verdicts[host] = "<enhancedStatus>"+w.status(said, oneOf(w, "lame", "resolvable"), labels)+"</enhancedStatus>", registry.VerdictLabels{State: labels}
		}
		text += irisResult("host", authority, "host-handle", fmt.Sprint("H", handles[i]), "<hostName>", string(host), "</hostName>", w.maybe("<ipV4Address>192.0.2.8</ipV4Address>"), verdict)
	}
	names := w.someNames(authority)
	if authority == "south" && w.oneIn(3) {
		names = append(names, "a.north") // as a registrar's dump might have it
	}
	for _, name := range names {
		own, contact := authority, oneOf(w, "C1", "C2")
		if name == "x.co.north" {
			own = "co.north"
		}
		if name.Within(registry.Name(authority)) {
			said.desks[name] = desks[contact]
		}
		said.taken = append(said.taken, name)
		text += irisResult("domain", own, "domain-name", string(name), "<domainName>", string(name), "</domainName>",
			irisReference("technicalRepresentative", "contact-handle", contact, ""), w.domainContent(said, name, handles))
	}
	w.importFile("dump.xml", `<i:serialization xmlns:i="urn:ietf:params:xml:ns:iris1" xmlns="urn:ietf:params:xml:ns:dreg2">`+"\n"+text+"</i:serialization>", source.Options{})
}

func (w *world) domainContent(said *statement, name registry.Name, handles []int) (content string) {
	state := oneOf(w, "lame", "lame", "resolvable", "resolvable", "partial", "")
	for i, host := range oneOf(w, w.someHosts(), w.someHosts(), w.someHosts(), w.someHosts(), nil) {
		var lame string
		if state == "lame" && !w.oneIn(8) || state == "partial" && i == 1 {
			lame = ` lame="queryRefused"`
		}
		content += oneOf(w, irisReference("nameServer", "host-name", string(host), lame),
			irisReference("nameServer", "host-handle", fmt.Sprint("H", handles[slices.Index(worldHosts, host)]), lame))
	}
	var labels registry.VerdictLabels
	statuses := w.maybe(w.status(said, "dispute", w.labels())) + oneOf(w, "", "", "<active/>", "<active/>", "<inactive/>")
	if state != "" {
		labels.State = w.labels()
		statuses += w.status(said, strings.Replace(state, "partial", "resolvable", 1), labels.State)
	}
	if w.oneIn(4) {
		labels.Findings = w.labels()
		statuses += element("policyNoncompliant", labels.Findings, `<description language="en">It means</description><description language="en">`,
			w.text(said, labels.Findings.With(labels.State), false), `</description><subStatus authority="lamewatch">glue-mismatch</subStatus>`)
	}
	expires := w.labels()
	content += "<enhancedStatus>" + statuses + "</enhancedStatus>" + element("expirationDateTime", expires, w.date(said, expires))
	if w.oneIn(2) {
		labels.Checked = w.labels()
		content += element("lastLamenessCheckDateTime", labels.Checked, w.date(said, labels.Checked.With(labels.State)))
	}
	if w.oneIn(2) {
		labels.LastGood = w.labels()
		content += element("lastResolutionVerificationDateTime", labels.LastGood, w.date(said, labels.LastGood.With(labels.State)))
	}
	said.verdicts[name] = labels
	return content
}

// verdictLabels returns each label that the latest dumps give a domain's or a host's verdict.
func (w *world) verdictLabels(name registry.Name) (labels registry.VerdictLabels) {
	for said := range maps.Values(w.said) {
		labels = labels.With(said.verdicts[name])
	}
	return labels
}

func (w *world) sweep() {
	w.story = append(w.story, "a sweep")
	sweep := must(w.store.BeginSweep(w.now))
	for page := must(sweep.Next(w.t.Context())); len(page) > 0; page = must(sweep.Next(w.t.Context())) {
		var verdicts []registry.Verdict
		for _, d := range page {
			verdicts = append(verdicts, w.judge(d))
		}
		check(w.t, sweep.Record(verdicts))
	}
	check(w.t, sweep.Finish(w.now))
	check(w.t, w.store.UpdateCases(worldNames(), func(o *cases.Open) error {
		if o.IsOpen() && o.Domain.Contact != "" {
			o.AddSent(registry.Notice{Address: o.Domain.Contact, Count: 1, First: w.now, Last: w.now}, 0)
		}
		return nil
	}))
}

func (w *world) judge(d registry.Delegation) registry.Verdict {
	verdict := registry.Verdict{Domain: d.Name, Checked: w.now}
	if d.AskParent {
		d.NameServers = nil
		for _, host := range oneOf(w, w.someHosts(), w.someHosts(), nil) {
			d.NameServers = append(d.NameServers, registry.NameServer{Host: host})
		}
		verdict.Fetched = &d
	}
	for _, server := range d.NameServers {
		code := oneOf(w, registry.CodeAuthoritative, registry.CodeAuthoritative, registry.CodeServFail, registry.CodeTimeout, registry.CodeExcluded)
		verdict.Links = append(verdict.Links, registry.JudgeLink(server.Host, []registry.Evidence{{
			Address: netip.MustParseAddr("203.0.113.1"), Code: code, Tries: 2, Serial: w.Uint32(), RTT: registry.RoundTrip(1234 * time.Microsecond), Vantage: w.maybe("east"),
		}}))
	}
	if len(d.NameServers) == 1 {
		verdict.Findings = []registry.Finding{{Kind: registry.GlueMismatch, Host: d.NameServers[0].Host, Detail: `<"two  spaces">`}}
	}
	return verdict
}
