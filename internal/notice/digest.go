package notice

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/internal/safecsv"
	"github.com/lamewatch/lamewatch/registry"
)

// maxDomainsInText is how many domains a message's text explains. If there are more, all
// of them are attached as CSV.
const maxDomainsInText = 25

// Digest is what a template sees. Operators' templates name its fields, and those
// of [Entry], [Fault] and [Finding], so they may only be added to.
type Digest struct {
	To        string
	Registrar string // its name, if the message is for the registrar of all the domains
	Reminder  bool   // the address has been told of every one of the domains before
	Lame      bool   // some domain has a lame name server
	Total     int
	Domains   []Entry // the first of Total
	More      int     // the rest, which only the attachment lists
}

// Entry is one domain of a [Digest].
type Entry struct {
	Name     string
	Unicode  string // the name in U-labels, if that differs
	Language string // of its contacts, as a BCP 47 tag, if a source gives it
	Partial  bool   // it has a working name server
	Resolves bool   // it works, by that name server or in spite of its lame ones
	Dead     bool   // the last look found that it does not resolve
	Since    time.Time
	Checked  time.Time
	Days     int
	Deadline time.Time // the earliest date on which it is overdue; zero if it is not on its way there
	Overdue  bool
	Reminder bool
	URL      string // its page in the console, if that is public
	Faults   []Fault
	Outage   bool // it has a working name server, and yet resolvers fail
	Findings []Finding
}

// Finding is an outage or a risk of takeover of an [Entry].
type Finding struct {
	Kind     string
	Servers  string
	Problem  string
	Evidence string
	Fix      string
}

// Fault is one lame name server of an [Entry].
type Fault struct {
	Host     string
	Address  string // empty if the host has none
	Reason   string // as in the dreg2 schema, for a template that has its own words
	Problem  string
	Evidence string
	Fix      string
	Verify   string // a command
	Expect   string // what that shows once all is well
}

// compose writes the message for one address. Its ID depends only on what it tells, so a
// repeated message has the same ID.
func (r *Run) compose(to string, notices []dueNotice) (message alerts.Message, err error) {
	digest := Digest{To: to, Reminder: true, Total: len(notices), More: max(0, len(notices)-maxDomainsInText)}
	registrar := notices[0].open.Domain.Registrar
	if !slices.ContainsFunc(notices, func(n dueNotice) bool { return !n.Registrar || !strings.EqualFold(n.open.Domain.Registrar, registrar) }) {
		digest.Registrar = singleLine(registrar)
	}
	entries, id := make([]Entry, len(notices)), sha256.New()
	for i, notice := range notices {
		entries[i] = r.entry(notice)
		digest.Lame = digest.Lame || entries[i].Faults != nil
		digest.Reminder = digest.Reminder && entries[i].Reminder
		fmt.Fprintln(id, strings.ToLower(to), notice.open.Domain.Name, notice.open.Since.Unix(), notice.Key())
	}
	digest.Domains = entries[:digest.Total-digest.More]

	message = alerts.Message{ID: hex.EncodeToString(id.Sum(nil)[:16]), To: to}
	if digest.More > 0 {
		message.Attachments = []alerts.Attachment{{Name: "lame-domains.csv", MediaType: "text/csv; charset=utf-8", Content: csvAttachment(entries)}}
	}
	message.Subject, message.Body, err = r.Template.render(&digest)
	return message, err
}

func (r *Run) entry(notice dueNotice) Entry {
	c, d := notice.open, &notice.open.Domain
	e := Entry{
		Name: string(d.Name), Language: d.Language, Partial: d.State == registry.Partial, Outage: d.HasOutage(), Dead: c.Look.Result == cases.Unresolvable,
		Since: c.Since, Checked: d.Checked, Days: c.Seen.Days, Deadline: notice.Deadline, Overdue: notice.overdue, Reminder: notice.Reminder,
	}
	e.Resolves = d.State.Resolvable() && !e.Outage || c.Look.Result == cases.Resolves
	if text := d.Name.Unicode(); text != e.Name {
		e.Unicode = singleLine(text)
	}
	if r.ConsoleURL != "" {
		e.URL = r.ConsoleURL + "/domains/" + url.PathEscape(e.Name)
	}
	for _, link := range notice.Faults {
		e.Faults = append(e.Faults, newFault(d.Name, link))
	}
	for _, f := range notice.Findings {
		var servers []string
		for _, host := range f.Servers() {
			servers = append(servers, string(host))
		}
		e.Findings = append(e.Findings, Finding{f.Kind.String(), strings.Join(servers, ", "), f.Kind.Meaning(), singleLine(f.Detail), f.Kind.Fix()})
	}
	return e
}

// newFault explains a lame link, with a command that tests the fix.
func newFault(domain registry.Name, link registry.Link) Fault {
	evidence := registry.Strongest(link.Evidence)
	f := Fault{
		Host: string(link.Host), Reason: link.Reason.String(), Problem: link.Reason.Meaning(), Fix: link.Reason.Fix(),
		Evidence: evidence.Code.Meaning(), Expect: `the domain's SOA record, with the flag "aa"`,
		Verify: fmt.Sprintf("dig +norecurse @%s -t SOA -q %s", link.Host.ShellWord(), domain.ShellWord()),
	}
	if evidence.Address.IsValid() {
		f.Address = evidence.Address.String()
	}
	switch link.Reason {
	case registry.UnknownHostName, registry.CanonicalName:
		f.Verify, f.Expect = "dig -t A -q "+link.Host.ShellWord(), "an address, and no CNAME"
	case registry.SOAVersionNotInSync:
		f.Expect = "the same serial as the primary name server"
	default:
	}
	return f
}

// singleLine removes line ends, control characters and changes of direction from a
// registry's text.
func singleLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)
	}), " ")
}

func csvAttachment(entries []Entry) []byte {
	var text bytes.Buffer
	w := safecsv.NewWriter(&text)
	_ = w.Write([]string{"domain", "since", "overdue_from", "host", "address", "reason", "evidence"}) // a Buffer does not fail
	for _, e := range entries {
		for _, f := range e.Faults {
			_ = w.Write([]string{e.Name, date(e.Since), date(e.Deadline), f.Host, f.Address, f.Reason, f.Evidence})
		}
		for _, f := range e.Findings {
			_ = w.Write([]string{e.Name, date(e.Since), "", f.Servers, "", f.Kind, f.Evidence})
		}
	}
	_ = w.Flush()
	return text.Bytes()
}
