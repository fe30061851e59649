package report

import (
	"bufio"
	"encoding/json"
	"io"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/safecsv"
)

// layout says how a kind of item looks in a table and in CSV. In JSON it looks as it is.
type layout[T any] struct {
	headings []string
	row      func(*T) []cell
	fields   []string
	records  func(*T) [][]string
}

type cell struct {
	text   string
	colour colour
	right  bool // aligned to the right
}

func text(s string) cell { return cell{text: s} }
func number(n int) cell  { return cell{text: Number(n), right: true} }

// list prints items as they come, in bounded memory.
type list[T any] struct {
	add func(*T) error
	end func() error
}

func (l layout[T]) start(out io.Writer, style Style) list[T] {
	buffer := bufio.NewWriterSize(out, 64<<10)
	switch style.Format {
	case config.JSON:
		encoder := json.NewEncoder(buffer)
		encoder.SetEscapeHTML(false)
		return list[T]{add: func(item *T) error { return encoder.Encode(item) }, end: buffer.Flush}
	case config.CSV:
		sheet := safecsv.NewWriter(buffer)
		_ = sheet.Write(l.fields) // Flush reports it
		return list[T]{end: sheet.Flush, add: func(item *T) (err error) {
			for _, record := range l.records(item) {
				err = sheet.Write(record)
			}
			return err
		}}
	}
	t := &table{out: buffer, style: style, headings: l.headings}
	return list[T]{add: func(item *T) error { return t.add(l.row(item)) }, end: t.end}
}

// write prints a whole list.
func (l layout[T]) write(out io.Writer, style Style, items ...T) error {
	list := l.start(out, style)
	for i := range items {
		if err := list.add(&items[i]); err != nil {
			return err
		}
	}
	return list.end()
}

// bufferedRows is how many rows a table sees before it fixes its columns' widths. A
// later row that needs more room widens its column from there on.
const bufferedRows = 2000

type table struct {
	out      *bufio.Writer
	style    Style
	indent   string
	headings []string // nil once they are printed
	widths   []int
	buffered [][]cell
}

func (t *table) add(row []cell) error {
	t.buffered = append(t.buffered, row)
	if len(t.buffered) < bufferedRows {
		return nil
	}
	return t.end()
}

func (t *table) end() error {
	rows := t.buffered
	if t.headings != nil {
		heading := make([]cell, len(t.headings))
		for i, title := range t.headings {
			heading[i] = cell{text: title, colour: bold, right: len(rows) > 0 && rows[0][i].right}
		}
		rows, t.headings = append([][]cell{heading}, rows...), nil
	}
	for _, row := range rows {
		t.measure(row)
	}
	for _, row := range rows {
		t.write(row)
	}
	t.buffered = t.buffered[:0]
	return t.out.Flush()
}

func (t *table) measure(row []cell) {
	for i := range row {
		if i == len(t.widths) {
			t.widths = append(t.widths, 0)
		}
		row[i].text = printable(row[i].text)
		t.widths[i] = max(t.widths[i], width(row[i].text))
	}
}

func (t *table) write(row []cell) {
	_, _ = t.out.WriteString(t.indent) // Flush reports it
	gap := 0                           // owed, and paid only if more text follows
	for i, c := range row {
		spare := t.widths[i] - width(c.text)
		if c.right {
			gap, spare = gap+spare, 0
		}
		if c.text != "" {
			_, _ = t.out.WriteString(strings.Repeat(" ", gap))
			_, _ = t.out.WriteString(t.style.paint(c.colour, c.text))
			gap = 0
		}
		gap += spare + 2
	}
	_ = t.out.WriteByte('\n')
}

func width(text string) int {
	for i := range len(text) {
		if text[i] > '~' {
			return uniseg.StringWidth(text)
		}
	}
	return len(text)
}
