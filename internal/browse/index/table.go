package index

import (
	"context"
	"slices"

	"github.com/pcapframes/pcapframes/internal/field"
)

// Table is the records of one type so far.
type Table[R any] struct {
	Fields *field.Record[R] // for filters, orders and columns

	store   store[R]
	natural func(a, b *R) int // nil is the order of arrival
	cut     func(*R)          // applies --max-text; may be nil
}

// byFrame returns a table whose natural order is the capture's.
func byFrame[R any](fields *field.Record[R], s store[R], joined bool, cut func(*R)) *Table[R] {
	natural := fields.Find("frame").Order(false)
	if joined { // each file numbers its own frames
		natural = field.Then([]func(a, b *R) int{fields.Find("time").Order(false), natural})
	}
	return &Table[R]{Fields: fields, store: s, natural: natural, cut: cut}
}

// Len returns the number of rows so far.
func (t *Table[R]) Len() int { return t.store.count().rows }

// Query chooses and orders rows. The zero Query is all of them, by frame;
// incidents and stats come as their commands list them.
type Query[R any] struct {
	// Streams, unless empty, chooses connections, much faster than Filter could.
	// It applies to connections, exchanges and messages.
	Streams []int64
	// Filter may be nil. It must not keep its argument.
	Filter func(*R) bool
	// Order may be nil. Rows that it holds equal keep their natural order.
	Order func(a, b *R) int
}

// And returns the query with a further condition, which may be nil.
func (q Query[R]) And(also func(*R) bool) Query[R] {
	if first := q.Filter; first == nil {
		q.Filter = also
	} else if also != nil {
		q.Filter = func(r *R) bool { return first(r) && also(r) }
	}
	return q
}

// View is the answer to a query at one moment. It never changes.
type View[R any] struct {
	table *Table[R]
	query Query[R]
	of    snapshot[R]
	ids   []ID
}

// ID names a row in all views of its table. That of a stat is its rank, which changes during the reading.
type ID uint32

// Select answers a query from the rows so far. Its only error is the context's.
func (t *Table[R]) Select(ctx context.Context, q Query[R]) (*View[R], error) {
	return (&View[R]{table: t, query: q}).Refresh(ctx)
}

// Stale reports whether the table has changed since the view was made.
func (v *View[R]) Stale() bool { return v.table.store.count().version != v.of.version }

// Refresh answers the view's query again, and looks only at the rows that are new.
func (v *View[R]) Refresh(ctx context.Context) (*View[R], error) {
	next := &View[R]{table: v.table, query: v.query, of: v.table.store.snapshot()}
	known, from := v.ids, v.of.rows
	if next.of.rewritten {
		known, from = nil, 0
	}
	s := sorter[R]{read: next.of.read, orders: [2]func(a, b *R) int{v.query.Order, v.table.natural}}
	runs, err := s.scan(ctx, ID(from), ID(next.of.rows), next.of.within(v.query.Streams), v.query.Filter)
	if err == nil {
		next.ids, err = s.merge(ctx, known, runs)
	}
	if err != nil {
		return nil, err
	}
	return next, nil
}

// Len returns the number of rows.
func (v *View[R]) Len() int { return len(v.ids) }

// At returns row i, from 0, with the text that a filter sees. Its slices must not be changed.
func (v *View[R]) At(i int) *R {
	r := new(R)
	v.of.read(v.ids[i], r)
	return r
}

// Shown is [View.At] with text cut at --max-text.
func (v *View[R]) Shown(i int) *R {
	r := v.At(i)
	if v.table.cut != nil {
		v.table.cut(r)
	}
	return r
}

// ID returns that of row i.
func (v *View[R]) ID(i int) ID { return v.ids[i] }

// Position returns where a row is in this view, or -1. It lets a cursor stay on its row.
func (v *View[R]) Position(id ID) int { return slices.Index(v.ids, id) }

// Nearest returns the position of a stream's earliest row that has reached some
// place, or else that of its latest, or else -1.
func (v *View[R]) Nearest(stream int64, reached func(*R) bool) int {
	within, nearest, best, r := v.of.within([]int64{stream}), -1, new(R), new(R)
	var found bool
	for i, id := range v.ids {
		if !within(id) {
			continue
		}
		v.of.read(id, r)
		has := reached(r)
		if nearest < 0 || has && (!found || v.table.natural(r, best) < 0) || !has && !found && v.table.natural(r, best) >= 0 {
			nearest, found, best, r = i, has, r, best
		}
	}
	return nearest
}
