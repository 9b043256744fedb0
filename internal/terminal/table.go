package terminal

import (
	"bytes"
	"slices"
	"strings"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/pkg/twwidth"
	"github.com/olekukonko/tablewriter/renderer"
	"github.com/olekukonko/tablewriter/tw"

	"github.com/pcapframes/pcapframes/internal/ascii"
)

// sampleRows is how many rows are held back to choose the columns' widths.
const sampleRows = 256

// Table writes any number of rows in bounded memory.
//
// tablewriter draws the header and the first rows. Later rows repeat that
// layout without it, widening a column where they must: its streaming mode
// cuts cells that outgrow a column, numbers too, and is too slow for millions
// of rows (compare the benchmarks).
type Table struct {
	printer *Printer
	columns []Column
	sample  [][]Cell
	asides  []aside
	layout  *layout // nil while the sample is being taken
	buffer  []byte
}

// aside is something to print between the rows of the sample.
type aside struct {
	before int
	print  func()
}

// Table begins a table. One that gets no row prints no header.
func (p *Printer) Table(columns ...Column) *Table {
	return &Table{printer: p, columns: columns}
}

// Row adds a row with a cell for each column. It may change the cells.
func (t *Table) Row(cells ...Cell) {
	plain := true
	for i := range cells {
		if c := &cells[i]; c.Tail != "" || !ascii.Printable(c.Text) {
			c.Text, c.Tail, plain = Visible(c.Text), Visible(c.Tail), false
		}
	}
	if t.layout != nil {
		t.layout.admit(cells)
		t.spill(cells)
		t.stream(cells, plain)
		t.continueRow(cells)
	} else if t.sample = append(t.sample, slices.Clone(cells)); len(t.sample) == sampleRows {
		t.Settle()
	}
}

// Aside calls print once the rows so far have been written.
func (t *Table) Aside(print func()) {
	if t.layout != nil {
		print()
	} else if t.asides = append(t.asides, aside{len(t.sample), print}); len(t.asides) == sampleRows {
		t.Settle()
	}
}

// Settle writes what is held back, although more rows may follow.
func (t *Table) Settle() { t.draw(false) }

// Close writes what is held back.
func (t *Table) Close() { t.draw(true) }

func (t *Table) draw(complete bool) {
	if len(t.sample) > 0 {
		t.layout = newLayout(t.columns, t.sample, complete, t.printer.Width)
		lines := t.render()
		t.printer.line(t.printer.paint(Bold, strings.TrimRight(lines[0], " ")))
		t.printer.line(t.printer.paint(Faint, t.rule()))
		for i, line := range lines[1:] {
			for len(t.asides) > 0 && t.asides[0].before == i {
				t.asides[0].print()
				t.asides = t.asides[1:]
			}
			t.spill(t.sample[i])
			if t.measuredAlike(t.sample[i]) {
				t.printer.line(line)
			} else {
				t.stream(t.sample[i], false)
			}
			t.continueRow(t.sample[i])
		}
	}
	for _, aside := range t.asides {
		aside.print()
	}
	t.sample, t.asides = nil, nil
}

func (t *Table) spill(row []Cell) {
	for i := range t.layout.slots {
		if s := &t.layout.slots[i]; s.spills(&row[s.index]) {
			t.printer.Paragraph(0, row[s.index].Ink, row[s.index].Text)
		}
	}
}

func (t *Table) continueRow(row []Cell) {
	lines, indent := t.layout.continuation(row)
	for _, line := range lines {
		t.printer.line(Spaces(indent) + t.printer.paint(row[len(row)-1].Ink, line))
	}
}

// measuredAlike reports whether tablewriter would pad a row rightly. It adds up
// code points, where a terminal draws a joined emoji or a Hindi syllable as one.
func (t *Table) measuredAlike(row []Cell) bool {
	return !slices.ContainsFunc(t.layout.slots, func(s slot) bool {
		text := s.text(&row[s.index])
		return !ascii.Printable(text) && twwidth.WidthWithOptions(text, twwidth.Options{}) != Width(text)
	})
}

// render returns the header and a line for each row of the sample.
func (t *Table) render() []string {
	slots := t.layout.slots
	headers, alignment := make([]string, len(slots)), make(tw.Alignment, len(slots))
	for i, s := range slots {
		// Padding the header sets the column's width.
		headers[i], alignment[i] = s.Header+Spaces(s.width-Width(s.Header)), tw.AlignLeft
		if s.Right {
			headers[i], alignment[i] = Spaces(s.width-Width(s.Header))+s.Header, tw.AlignRight
		}
	}
	var out bytes.Buffer
	table := tablewriter.NewTable(&out,
		tablewriter.WithRenderer(renderer.NewBlueprint(tw.Rendition{
			Borders:  tw.BorderNone,
			Settings: tw.Settings{Separators: tw.Separators{BetweenColumns: tw.On}, Lines: tw.LinesNone},
			Symbols:  tw.NewSymbolCustom("gap").WithColumn(gap),
		})),
		tablewriter.WithPadding(tw.PaddingNone),
		tablewriter.WithAlignment(alignment),
		tablewriter.WithHeaderAutoFormat(tw.Off),
		tablewriter.WithHeaderAutoWrap(tw.WrapNone),
		tablewriter.WithRowAutoWrap(tw.WrapNone),
		tablewriter.WithTrimSpace(tw.Off),
		tablewriter.WithEastAsian(tw.Off), // the same bytes in every locale
	)
	table.Header(headers)
	for _, row := range t.sample {
		cells := make([]string, len(slots))
		if t.measuredAlike(row) {
			for i := range slots {
				cell := row[slots[i].index]
				cells[i] = t.printer.paint(cell.Ink, slots[i].text(&cell))
			}
		} else {
			cells[0] = "-" // keeps the row's line
		}
		table.Append(cells) // strings always convert,
	}
	table.Render() // and a bytes.Buffer takes every write
	return strings.Split(strings.TrimSuffix(out.String(), "\n"), "\n")
}

// rule underlines each header as far as its column reaches.
func (t *Table) rule() string {
	dashes := make([]string, len(t.layout.slots))
	for i, s := range t.layout.slots {
		if t.layout.screen == 0 && s.Wants > 0 && i == len(dashes)-1 {
			s.width = min(s.width, s.Wants)
		}
		dashes[i] = strings.Repeat("─", s.width)
	}
	return strings.Join(dashes, gap)
}

// stream writes a row's first line. If it is plain, each byte of its text takes one column.
func (t *Table) stream(row []Cell, plain bool) {
	line, slots := t.buffer[:0], t.layout.slots
	padding := 0 // that is due before the next text
	for i := range slots {
		s := &slots[i]
		cell := &row[s.index]
		text, width := cell.Text, len(cell.Text)
		if !plain || s.width < s.natural {
			text = s.text(cell)
			width = Width(text)
		}
		spare := s.width - width
		if s.Right {
			padding, spare = padding+max(spare, 0), 0
		}
		line = append(append(line, Spaces(padding)...), t.printer.paint(cell.Ink, text)...)
		padding = max(spare+len(gap), 0)
	}
	t.buffer = append(bytes.TrimRight(line, " "), '\n')
	t.printer.Write(t.buffer)
	t.printer.blank = false
}
