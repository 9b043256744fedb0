package index

import (
	"slices"
	"sync"
)

// store keeps the rows of a table. One goroutine adds to it, and any may ask.
type store[R any] interface {
	count() counts
	snapshot() snapshot[R]
}

type counts struct {
	rows, leftOut int
	version       int // changes with the rows
}

// snapshot is a store at one moment. It is read without locks.
type snapshot[R any] struct {
	counts
	rewritten bool // its rows are not those of earlier snapshots
	read      func(ID, *R)
	stream    func(ID) int64 // nil unless the records have a [record.Place]
}

// within returns the test of [Query.Streams].
func (s *snapshot[R]) within(streams []int64) func(ID) bool {
	if len(streams) == 0 || s.stream == nil {
		return func(ID) bool { return true }
	}
	return func(id ID) bool { return slices.Contains(streams, s.stream(id)) }
}

// list is a store for records that are few.
type list[R any] struct {
	most int

	mu      sync.Mutex
	records []*R
	leftOut int
}

func (l *list[R]) add(r *R) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.records) < l.most {
		l.records = append(l.records, r)
	} else {
		l.leftOut++
	}
	return nil
}

func (l *list[R]) count() counts { return l.snapshot().counts }

func (l *list[R]) snapshot() snapshot[R] {
	l.mu.Lock()
	defer l.mu.Unlock()
	records := l.records
	return snapshot[R]{
		counts: counts{rows: len(records), leftOut: l.leftOut, version: len(records)},
		read:   func(id ID, r *R) { *r = *records[id] },
	}
}
