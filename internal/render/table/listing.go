package table

import (
	"time"

	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

// View is how records of one type become rows.
type View[R any] struct {
	columns []column
	row     func(cells []cell, r *R) []cell
	file    func(*R) string
	time    func(*R) time.Time // nil if the rows have none
}

// Columns returns those of the view.
func (v View[R]) Columns() []terminal.Column { return v.columns }

// Row returns a record's cell for each column. Its text is not escaped yet.
func (v View[R]) Row(r *R) []terminal.Cell { return v.row(nil, r) }

// Listing prints a row for each record, as they come.
type Listing[R any] struct {
	// ByFile names the file above the rows that come from it.
	ByFile bool
	// Live lets Flush print the first rows before good widths are known.
	Live bool

	view    View[R]
	printer *terminal.Printer
	table   *terminal.Table
	file    string    // of the last row
	day     time.Time // likewise
	cells   []cell
}

// NewListing begins a listing.
func NewListing[R any](p *terminal.Printer, view View[R]) *Listing[R] {
	return &Listing[R]{view: view, printer: p, table: p.Table(view.columns...)}
}

// Add prints one record.
func (l *Listing[R]) Add(r *R) error {
	if l.ByFile && l.view.file(r) != l.file {
		printSubheading(l.printer, l.table, l.view.file(r), l.file == "")
		l.file = l.view.file(r)
	}
	if l.view.time != nil {
		l.date(l.view.time(r))
	}
	l.cells = l.view.row(l.cells[:0], r)
	l.table.Row(l.cells...)
	return l.printer.Err()
}

// date prints a row's date above it, unless the row before has the same.
func (l *Listing[R]) date(t time.Time) {
	if day := t.UTC().Truncate(24 * time.Hour); words.Expressible(t) && !day.Equal(l.day) {
		l.day = day
		l.table.Aside(func() { l.printer.Paragraph(0, terminal.Faint, day.Format(time.DateOnly)) })
	}
}

// Flush passes on the rows so far.
func (l *Listing[R]) Flush() error {
	if l.Live {
		l.table.Settle()
	}
	return l.printer.Flush()
}

// Close completes the table, and says so if it is partial.
func (l *Listing[R]) Close(partial bool) error {
	l.table.Close()
	printPartial(l.printer, partial)
	return l.printer.Flush()
}

// printSubheading names the path that a table's next rows belong to.
func printSubheading(p *terminal.Printer, table *terminal.Table, path string, first bool) {
	table.Aside(func() {
		if !first {
			p.Blank()
		}
		p.Paragraph(0, terminal.Cyan, path)
	})
}

func printPartial(p *terminal.Printer, partial bool) {
	if partial {
		p.Paragraph(0, terminal.Yellow.Strong(), "Interrupted, so this is partial.")
	}
}
