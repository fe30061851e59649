package notice

import (
	_ "embed"
	"errors"
	"fmt"
	"strings"
	"text/template"
	"time"

	"github.com/lamewatch/lamewatch/internal/textfile"
)

// BuiltIn is the text of the template that is used unless another is named.
//
//go:embed notice.tmpl
var BuiltIn string

// Template turns a [Digest] into a "Subject:" line, an empty line and a body.
type Template struct{ parsed *template.Template }

// LoadTemplate reads a template, or takes the built-in one for an empty path. It tries it
// on digests of each kind, so that a mistake shows now and not in a run.
func LoadTemplate(path string) (*Template, error) {
	name, text := "the built-in template", BuiltIn
	if path != "" {
		content, err := textfile.ReadFile(path)
		if err != nil {
			return nil, err
		}
		name, text = path, string(content)
	}
	parsed, err := template.New(name).Funcs(template.FuncMap{"date": date, "time": dateAndTime, "wrap": wrap}).Parse(text)
	t := &Template{parsed}
	for i := 0; i < 1<<sampleFeatures && err == nil; i++ {
		_, _, err = t.render(sampleDigest(i))
	}
	if err != nil {
		return nil, errors.New(strings.TrimPrefix(err.Error(), "template: "))
	}
	return t, nil
}

func (t *Template) render(digest *Digest) (subject, body string, err error) {
	var text strings.Builder
	if err := t.parsed.Execute(&text, digest); err != nil {
		return "", "", err
	}
	first, rest, _ := strings.Cut(strings.TrimSpace(text.String()), "\n")
	gap, body, _ := strings.Cut(rest, "\n")
	field, subject, _ := strings.Cut(first, ":")
	subject = strings.TrimSpace(subject)
	if !strings.EqualFold(field, "subject") || subject == "" || strings.TrimSpace(gap) != "" || body == "" {
		return "", "", fmt.Errorf(`%s: it must give a line "Subject: TEXT", an empty line, and the body`, t.parsed.Name())
	}
	return subject, body + "\n", nil
}

const sampleFeatures = 8

// sampleDigest returns a digest with the features whose bits are set.
func sampleDigest(features int) *Digest {
	has := func(bit int) bool { return features&(1<<bit) != 0 }
	now := time.Now()
	entry := Entry{Name: "a.example", Since: now, Checked: now, Reminder: has(0), Partial: has(1), Overdue: has(2), Faults: []Fault{{Host: "ns.example"}}}
	entry.Resolves = entry.Partial || has(6)
	if !entry.Resolves {
		entry.Deadline, entry.Dead = now, entry.Reminder || entry.Overdue
	}
	if has(3) {
		entry.Unicode, entry.URL, entry.Faults[0].Address = "ä.example", "https://example/", "192.0.2.1"
	}
	if has(7) {
		entry.Outage, entry.Findings = has(6), []Finding{{Kind: "signature-expired", Servers: "ns.example"}}
	}
	digest := &Digest{To: "a@example", Lame: true, Reminder: entry.Reminder, Total: 1, Domains: []Entry{entry}}
	if has(4) {
		digest.Registrar = "A"
	}
	if has(5) {
		digest.Total, digest.Domains, digest.More = 3, []Entry{entry, entry}, 1
	}
	return digest
}

func date(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.DateOnly)
}

func dateAndTime(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 MST") }

// wrap breaks a text that starts in a column into lines that start there too.
func wrap(column int, text string) string {
	const width = 76
	var lines strings.Builder
	at := column
	for i, word := range strings.Fields(text) {
		switch {
		case i == 0:
		case at+1+len(word) > width:
			lines.WriteString("\n" + strings.Repeat(" ", column))
			at = column
		default:
			lines.WriteByte(' ')
			at++
		}
		lines.WriteString(word)
		at += len(word)
	}
	return lines.String()
}
