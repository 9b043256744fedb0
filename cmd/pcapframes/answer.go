package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/report"
)

// errEnough ends the reading when --top has its records.
var errEnough = errors.New("enough")

// answer is a listing of what a query selects.
type answer[R any] struct {
	*query[R]
	*report.Listing[R]
	sorted *field.Sorter[R] // nil if records are written as they come
	cut    func(*R)

	taken  int
	unseen []*field.Field[R] // those of --fields that no record has had
}

// into returns a listing like l, which must be new, that obeys the flags.
func (q *query[R]) into(l *report.Listing[R]) *answer[R] {
	a := &answer[R]{query: q, Listing: l, cut: func(*R) {}}
	if len(q.fields) > 0 {
		l.Select(q.fields...)
		record := q.record()
		for _, name := range q.fields {
			a.unseen = append(a.unseen, record.Find(name))
		}
	}
	if len(q.orders) > 0 {
		a.sorted = q.sorter()
	}
	return a
}

// Add returns errEnough if no later record can be listed.
func (a *answer[R]) Add(r *R) error {
	if a.full() || !a.matches(r) {
		return nil
	}
	a.taken++
	if a.cut(r); a.sorted != nil {
		return explainFull(a.sorted.Add(r))
	}
	if err := a.write(r); err != nil || !a.full() {
		return err
	}
	return errEnough
}

func (a *answer[R]) write(r *R) error {
	a.unseen = slices.DeleteFunc(a.unseen, func(f *field.Field[R]) bool { return f.In(r) })
	return a.Listing.Add(r)
}

func (a *answer[R]) full() bool { return a.sorted == nil && a.top > 0 && a.taken >= a.top }

// Flush passes on nothing while sorting, so that a sort that fails leaves no output.
func (a *answer[R]) Flush() error {
	if a.sorted != nil {
		return nil
	}
	return a.Listing.Flush()
}

func (a *answer[R]) Close(partial bool) error {
	if a.sorted != nil {
		for _, r := range a.sorted.Sorted() {
			if err := a.write(r); err != nil {
				return err
			}
		}
	}
	err := a.Listing.Close(partial)
	// A table leaves out a column that is empty.
	if a.taken > 0 && len(a.unseen) > 0 && chosenFormat(a.cmd) == report.Table {
		var names []string
		for _, f := range a.unseen {
			names = append(names, f.Name)
		}
		warn("none of the %ss has %s", a.record().Name, strings.Join(names, " or "))
	}
	return err
}

func explainFull(err error) error {
	if err != nil {
		return fmt.Errorf("--sort: %w; keep fewer with --top N or a filter, or less text with --max-text", err)
	}
	return nil
}
