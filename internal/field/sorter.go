package field

import (
	"fmt"
	"slices"

	"github.com/pcapframes/pcapframes/internal/spell"
)

// A [Sorter] holds at most this many records, and this many bytes of their text.
const (
	MaxSorted     = 250_000
	MaxSortedText = 128 << 20
)

// ErrTooMuch is the error of a [Sorter] that is full.
var ErrTooMuch = fmt.Errorf("at most %s records and %d MiB of their text can be sorted", spell.Number(int64(MaxSorted)), MaxSortedText>>20)

// Sorter sorts records that come one by one. Equal ones keep their order.
type Sorter[R any] struct {
	Record *Record[R]
	Order  func(a, b *R) int
	Top    int // how many are wanted, or 0 for all

	held []*R
	text int
	last *R // of the top, when that was last known
}

// Add keeps a copy of r, unless it cannot be among the top.
func (s *Sorter[R]) Add(r *R) error {
	if s.last != nil && s.Order(r, s.last) >= 0 {
		return nil
	}
	s.held, s.text = append(s.held, new(*r)), s.text+s.textOf(r)
	// Letting the losers pile up spreads the cost of a sort over as many records.
	if s.Top > 0 && len(s.held) > s.Top && (len(s.held)/2 >= s.Top || s.overfull(2)) {
		s.Sorted()
	}
	if (s.Top == 0 || len(s.held) <= s.Top) && s.overfull(1) {
		return ErrTooMuch
	}
	return nil
}

func (s *Sorter[R]) overfull(times int) bool {
	return len(s.held) > times*MaxSorted || s.text > times*MaxSortedText
}

// Sorted returns the top of the records so far.
func (s *Sorter[R]) Sorted() []*R {
	slices.SortStableFunc(s.held, s.Order)
	if s.Top > 0 && len(s.held) > s.Top {
		for _, r := range s.held[s.Top:] {
			s.text -= s.textOf(r)
		}
		s.held = slices.Delete(s.held, s.Top, len(s.held))
		s.last = s.held[s.Top-1]
	}
	return s.held
}

func (s *Sorter[R]) textOf(r *R) (bytes int) {
	for i := range s.Record.Fields {
		switch f := &s.Record.Fields[i]; f.Type {
		case Text:
			text, _ := f.Text(r)
			bytes += len(text)
		case TextList:
			list, _ := f.List(r)
			for _, text := range list {
				bytes += len(text)
			}
		}
	}
	return bytes
}
