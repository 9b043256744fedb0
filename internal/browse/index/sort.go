package index

import (
	"cmp"
	"container/heap"
	"context"
	"slices"
	"sort"
)

// runLength is how many rows are unpacked at a time.
const runLength = 2048

// sorter orders rows that are too many to unpack at once: it sorts short runs,
// and merges them with one row of each at hand.
type sorter[R any] struct {
	read   func(ID, *R)
	orders [2]func(a, b *R) int // each may be nil
	heads  []*run[R]            // a heap, during a merge
}

type row[R any] struct {
	id     ID
	record R
}

type run[R any] struct {
	head row[R]
	rest []ID
}

func (s *sorter[R]) compare(a, b *row[R]) int {
	for _, order := range s.orders {
		if order != nil {
			if c := order(&a.record, &b.record); c != 0 {
				return c
			}
		}
	}
	return cmp.Compare(a.id, b.id)
}

func (s *sorter[R]) load(id ID, r *row[R]) *row[R] {
	r.id = id
	s.read(id, &r.record)
	return r
}

// scan returns the chosen rows from one id up to another, in sorted runs.
func (s *sorter[R]) scan(ctx context.Context, from, to ID, within func(ID) bool, matches func(*R) bool) (runs [][]ID, err error) {
	space := make([]row[R], min(runLength, to-from))
	rows := make([]*row[R], 0, len(space))
	for id := from; id < to; id++ {
		if id%runLength == 0 && ctx.Err() != nil {
			break
		}
		if within(id) {
			if r := s.load(id, &space[len(rows)]); matches == nil || matches(&r.record) {
				rows = append(rows, r)
			}
		}
		if len(rows) == len(space) || id == to-1 && len(rows) > 0 {
			slices.SortFunc(rows, s.compare)
			ids := make([]ID, len(rows))
			for i, r := range rows {
				ids[i] = r.id
			}
			runs, rows = append(runs, ids), rows[:0]
		}
	}
	return runs, ctx.Err()
}

// merge returns the rows of sorted and of the runs, in order. It changes none of them.
func (s *sorter[R]) merge(ctx context.Context, sorted []ID, runs [][]ID) ([]ID, error) {
	if len(runs) == 0 {
		return sorted, nil
	}
	total := len(sorted)
	for _, ids := range runs {
		total += len(ids)
		s.begin(ids)
	}
	// New rows mostly belong near the end, so what precedes them all is only copied.
	var probe row[R]
	n := sort.Search(len(sorted), func(i int) bool { return s.compare(s.load(sorted[i], &probe), &s.heads[0].head) > 0 })
	merged := append(make([]ID, 0, total), sorted[:n]...)
	if n < len(sorted) {
		s.begin(sorted[n:])
	}
	for len(s.heads) > 1 {
		if len(merged)%runLength == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		r := s.heads[0]
		if merged = append(merged, r.head.id); len(r.rest) == 0 {
			heap.Pop(s)
			continue
		}
		s.load(r.rest[0], &r.head)
		r.rest = r.rest[1:]
		heap.Fix(s, 0)
	}
	return append(append(merged, s.heads[0].head.id), s.heads[0].rest...), nil
}

func (s *sorter[R]) begin(ids []ID) {
	r := &run[R]{rest: ids[1:]}
	s.load(ids[0], &r.head)
	heap.Push(s, r)
}

// These implement [heap.Interface].

func (s *sorter[R]) Len() int           { return len(s.heads) }
func (s *sorter[R]) Less(i, j int) bool { return s.compare(&s.heads[i].head, &s.heads[j].head) < 0 }
func (s *sorter[R]) Swap(i, j int)      { s.heads[i], s.heads[j] = s.heads[j], s.heads[i] }
func (s *sorter[R]) Push(r any)         { s.heads = append(s.heads, r.(*run[R])) }
func (s *sorter[R]) Pop() any {
	s.heads = s.heads[:len(s.heads)-1]
	return nil
}
