package browse

import (
	"context"
	"fmt"
	"strings"

	"github.com/pcapframes/pcapframes/internal/browse/index"
	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/internal/filter/display"
	"github.com/pcapframes/pcapframes/internal/render/table"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

// source is where a list gets its rows, whatever their type of record.
type source interface {
	columns() []terminal.Column
	filterNames() []display.Name
	sortNames() []display.Name
	notice() string // of rows that the index has left out
	// compile takes an expression and the argument of --sort. Each may be empty.
	compile(filter, order string) (selection, error)
}

// selection finds rows. It may take long, and fails only with its context.
type selection func(context.Context) (rows, error)

// rows is an [index.View] of any type of record.
type rows interface {
	Len() int
	ID(i int) index.ID
	Position(index.ID) int
	Stale() bool

	refresh(context.Context) (rows, error)
	nearest(index.Place) int
	cells(i int) []terminal.Cell
	entry(i int) entry
}

// records is the source for one type of record.
type records[R any] struct {
	table *index.Table[R]
	scope index.Query[R]
	view  table.View[R]
	// describe gets a record as a filter sees it, and as it is shown.
	describe func(whole, shown *R) entry

	// These may be nil.
	reached func(index.Place, *R) bool
	widen   func(matches func(*R) bool) func(*R) bool // gives what a filter brings along
}

func (s records[R]) columns() []terminal.Column  { return s.view.Columns() }
func (s records[R]) filterNames() []display.Name { return display.Names(s.table.Fields) }
func (s records[R]) notice() string              { return s.table.Notice() }

func (s records[R]) sortNames() (names []display.Name) {
	for _, f := range s.table.Fields.Fields {
		if f.Type == field.Duration {
			f.Name = strings.TrimSuffix(f.Name, "_us")
		}
		if f.Type != field.Nested {
			names = append(names, display.Name{Name: f.Name, Meaning: f.Meaning})
		}
	}
	return names
}

func (s records[R]) compile(filter, order string) (selection, error) {
	query := s.scope
	if filter != "" {
		matches, err := display.Compile(filter, s.table.Fields)
		if err != nil {
			return nil, err
		}
		if s.widen != nil {
			matches = s.widen(matches)
		}
		query = query.And(matches)
	}
	var err error
	if query.Order, err = parseOrder(order, s.table.Fields); err != nil {
		return nil, err
	}
	return func(ctx context.Context) (rows, error) {
		view, err := s.table.Select(ctx, query)
		return selected[R]{view, &s}, err
	}, nil
}

// fieldOfHeader has the columns whose header is not the name of their field.
func fieldOfHeader(header string) string {
	switch name := strings.ToLower(header); name {
	case "msg":
		return "message"
	case "time (utc)":
		return "time"
	case "latency":
		return "duration"
	case "request":
		return "query"
	default:
		return name
	}
}

func isOrderSeparator(r rune) bool { return r == ',' || r == ' ' }

// parseOrder reads fields as --sort does, and the headers of columns too. It returns nil if there are none.
func parseOrder[R any](text string, fields *field.Record[R]) (func(a, b *R) int, error) {
	var orders []func(a, b *R) int
	for word := range strings.FieldsFuncSeq(text, isOrderSeparator) {
		name, descending := strings.CutPrefix(strings.TrimPrefix(word, "+"), "-")
		f := fields.Find(display.Plain(fieldOfHeader(name)))
		if f == nil || f.Type == field.Nested {
			problem := fmt.Sprintf("%ss cannot be sorted by %q", fields.Name, name)
			if guess := spell.Closest(name, fields.Names()); f == nil && guess != "" {
				problem += "; did you mean " + guess + "?"
			}
			start := strings.LastIndex(text, word)
			return nil, &display.Error{Expression: text, Start: start, End: start + len(word), Problem: problem}
		}
		orders = append(orders, f.Order(descending))
	}
	if orders == nil {
		return nil, nil
	}
	return field.Then(orders), nil
}

// selected is the rows of [records].
type selected[R any] struct {
	*index.View[R]
	of *records[R]
}

func (s selected[R]) refresh(ctx context.Context) (rows, error) {
	view, err := s.Refresh(ctx)
	return selected[R]{view, s.of}, err
}

func (s selected[R]) nearest(p index.Place) int {
	return s.Nearest(p.Stream, func(r *R) bool { return s.of.reached == nil || s.of.reached(p, r) })
}

func (s selected[R]) cells(i int) []terminal.Cell { return s.of.view.Row(s.Shown(i)) }
func (s selected[R]) entry(i int) entry           { return s.of.describe(s.At(i), s.Shown(i)) }
