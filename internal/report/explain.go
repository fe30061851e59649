package report

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/registry"
)

const lineWidth = 88

// page explains domains to a person. Its buffer keeps the first error for Flush.
type page struct {
	Style
	out     *bufio.Writer
	started bool
}

func newPage(out io.Writer, style Style) *page { return &page{Style: style, out: bufio.NewWriter(out)} }

func (p *page) line(parts ...string) { _, _ = p.out.WriteString(strings.Join(parts, "") + "\n") }

func (p *page) mark(state registry.State) string {
	marks := map[registry.State]string{registry.Unchecked: "?", registry.OK: "✓", registry.Partial: "!", registry.Lame: "✗", registry.Undelegated: "✗"}
	return p.paint(colourOf(state), marks[state])
}

// labelled prints text beside a label, wrapped to the width of a line.
func (p *page) labelled(label, text string) {
	const indent, labelWidth = "      ", 10
	line := ""
	flush := func() {
		p.line(indent, p.paint(faint, label), strings.Repeat(" ", labelWidth-len(label)), line)
		label, line = "", ""
	}
	for word := range strings.FieldsSeq(printable(text)) {
		if line != "" && len(indent)+labelWidth+len(line)+1+len(word) > lineWidth {
			flush()
		}
		line = strings.TrimPrefix(line+" "+word, " ")
	}
	flush()
}

func (p *page) heading(d *registry.Domain) {
	if p.started {
		p.line()
	}
	p.started = true
	name := p.paint(bold, string(d.Name))
	if unicode := d.Name.Unicode(); unicode != string(d.Name) {
		name += " (" + printable(unicode) + ")"
	}
	if d.HasOutage() {
		p.line(p.paint(red, "✗"), " ", name, " is ", d.State.String(), ", but ", p.paint(red, "has an outage"), ": ", headline(d))
		return
	}
	p.line(p.mark(d.State), " ", name, " is ", p.paint(colourOf(d.State), d.State.String()), ": ", headline(d))
}

func headline(d *registry.Domain) string {
	serving, all := countLinks(d, registry.OK), len(d.Links)
	switch {
	case d.State == registry.Undelegated:
		return "its parent zone has no name servers for it."
	case d.State == registry.Unchecked && len(d.Links) == 0 && !d.Listed && d.Zone != "":
		return "no source gives its name servers, so there is no verdict on it."
	case d.State == registry.Unchecked && !slices.ContainsFunc(d.Links, func(l registry.Link) bool { return l.Evidence != nil }):
		return "there is no verdict on it."
	case d.State == registry.Unchecked:
		return "the evidence is not enough for a verdict."
	case all == 1 && serving == 1:
		return "its only name server serves it."
	case all == 1:
		return "its only name server does not serve it."
	case serving == all:
		return "every name server serves it."
	case d.State == registry.OK:
		return fmt.Sprintf("it is served by %d of its %d name servers, and there is no verdict on the rest.", serving, all)
	case serving == 0:
		return fmt.Sprintf("none of its %d name servers serves it.", all)
	case serving == 1:
		return fmt.Sprintf("1 of its %d name servers serves it.", all)
	}
	return fmt.Sprintf("%d of its %d name servers serve it.", serving, all)
}

// storedFacts prints what only a stored domain has.
func (p *page) storedFacts(d *registry.Domain) {
	for _, fact := range [][2]string{{"Since", minute(d.Since)}, {"Checked", minute(d.Checked)}, {"Last good", minute(d.LastGood)}} {
		if fact[1] != "" {
			p.labelled(fact[0], fact[1]+" UTC")
		}
	}
	if d.Registrar != "" {
		p.labelled("Registrar", d.Registrar)
	}
	if d.EPPStatuses != 0 {
		p.labelled("Status", d.EPPStatuses.String())
	}
}

func (p *page) explain(d *registry.Domain) {
	if d.State == registry.Undelegated {
		if registered := d.Name.Provider(); registered != d.Name {
			p.labelled("Hint", "If this is only a name within "+string(registered)+", it needs no delegation of its own: check "+string(registered)+".")
		}
		p.labelled("Fix", "Check the spelling. If the name is yours, ask its registrar whether it has expired, is on hold or lacks name servers. To try name servers before they are delegated to, use check --ns.")
	}
	p.findings(d.Findings, true)
	for i := range d.Links {
		link := &d.Links[i]
		p.line()
		p.line("  ", p.mark(link.State), " ", p.paint(bold, string(link.Host)), "  ", p.paint(colourOf(link.State), stateAndReason(link.State, link.Reason)))
		for _, e := range link.Evidence {
			p.evidence(d.Name, link.Host, e)
		}
		if slices.ContainsFunc(link.Evidence, func(e registry.Evidence) bool { return e.Code == registry.CodeCutShort }) {
			p.labelled("Advice", Advice(registry.CodeCutShort, netip.Addr{}))
		}
		p.streak(link)
		switch first := slices.IndexFunc(d.Links, func(l registry.Link) bool { return l.Reason == link.Reason }); {
		case link.State != registry.Lame:
		case first < i:
			p.labelled("Fix", "The same as for "+string(d.Links[first].Host)+".")
		default:
			p.labelled("Meaning", link.Reason.Meaning())
			p.labelled("Fix", link.Reason.Fix())
		}
	}
	p.findings(d.Findings, false)
}

func (p *page) evidence(domain, host registry.Name, e registry.Evidence) {
	from := ""
	if e.Vantage != "" {
		from = ", from " + e.Vantage
	}
	skipped := e.Code == registry.CodeSpecialAddress || e.Code == registry.CodeExcluded || e.Code == registry.CodeCannotSend
	lookedUp := e.Seen != 0 || e.Code.State() == registry.Lame || e.Code == registry.CodeResolverFailing || e.Code == registry.CodeEmptyLookup
	switch {
	case skipped && e.Address.IsValid():
		p.labelled("Skipped", e.Address.String()+from+": "+e.Code.Meaning())
	case skipped:
		p.labelled("Skipped", e.Code.Meaning()+from)
	case e.Code == registry.CodeNoQuorum, !e.Address.IsValid() && !lookedUp:
		p.outcome("Seen", e)
	case !e.Address.IsValid():
		p.labelled("Asked", "the resolver for the addresses of "+string(host)+from)
		p.outcome("Found", e)
	default:
		p.labelled("Asked", fmt.Sprintf("%s for the SOA of %s (%s%s)", e.Address, domain, transport(e), from))
		p.outcome("Got", e)
	}
}

func transport(e registry.Evidence) string {
	how := "UDP"
	if e.TCP {
		how = "TCP"
	}
	if e.Tries > 1 {
		how += fmt.Sprintf(", %d tries", e.Tries)
	}
	if e.RTT > 0 {
		how += ", " + e.RTT.String()
	}
	return how
}

// outcome prints what came back, and then why that does not count as a failure, if it does not.
func (p *page) outcome(label string, e registry.Evidence) {
	if e.Seen != 0 {
		p.labelled(label, e.Seen.Meaning())
		label = "Then"
	}
	if e.Code.State() == registry.Unchecked {
		label = "Unsure"
	}
	meaning := e.Code.Meaning()
	if e.Serial != 0 {
		meaning += fmt.Sprintf(", serial %d", e.Serial)
	}
	p.labelled(label, cmp.Or(meaning, e.Code.String()))
}

// findings explains each kind once, however many hosts have it: the urgent ones, or the rest.
func (p *page) findings(findings []registry.Finding, urgent bool) {
	for _, group := range registry.FindingsByKind(findings) {
		first := group[0]
		if first.Urgent() != urgent {
			continue
		}
		p.line()
		shade := severityColour(first.Severity())
		p.line("  ", p.paint(shade, "!"), " ", p.paint(bold, first.Kind.String()), "  ", p.paint(shade, first.Severity().String()+", not lameness"))
		for _, f := range group {
			if where := strings.Trim(serversOf(f, ", ")+": "+f.Detail, ": "); where != "" {
				p.labelled("Found", where)
			}
		}
		if first.Kind.Meaning() != "" {
			p.labelled("Meaning", first.Kind.Meaning())
			p.labelled("Fix", first.Kind.Fix())
		}
	}
}

func (p *page) timeline(changes []registry.Change) {
	if len(changes) == 0 {
		return
	}
	p.line()
	p.line("  ", p.paint(bold, "Timeline"), " (UTC)")
	t := table{out: p.out, style: p.Style, indent: "      "}
	for _, c := range changes {
		subject := string(c.Host)
		if c.Host == "" {
			subject = "the domain"
		}
		from, to := fromAndTo(&c)
		to.text = from + " → " + to.text
		t.buffered = append(t.buffered, []cell{text(minute(c.At)), text(subject), to})
	}
	_ = t.end()
}
