package field

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/report/record"
)

func byRows(top int) *Sorter[record.Exchange] {
	r := ExchangeRecord()
	return &Sorter[record.Exchange]{Record: r, Order: r.Find("rows").Order(true), Top: top}
}

func TestTopIsTheStartOfAStableSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	all := make([]record.Exchange, 2000)
	for i := range all {
		if all[i].Frame = int64(i); i%7 != 0 {
			all[i].Rows = new(random.Int64N(20))
		}
	}
	var want []int64
	for rows := int64(19); rows >= -1; rows-- {
		for _, e := range all {
			if e.Rows == nil && rows < 0 || e.Rows != nil && *e.Rows == rows {
				want = append(want, e.Frame)
			}
		}
	}
	for _, top := range []int{0, 1, 3, 150, 1999, 2000, 1 << 30} {
		s := byRows(top)
		for i := range all {
			if err := s.Add(&all[i]); err != nil || top > 0 && len(s.held)/2 > top {
				t.Fatalf("top %d: %d are held, and the error is %v", top, len(s.held), err)
			}
		}
		var got []int64
		for _, e := range s.Sorted() {
			got = append(got, e.Frame)
		}
		n := len(want)
		if top > 0 {
			n = min(n, top)
		}
		if !slices.Equal(got, want[:n]) {
			t.Errorf("top %d: got the frames %v", top, got)
		}
	}
}

func TestSorterRefusesWhatItCannotHold(t *testing.T) {
	long := strings.Repeat("x", 1<<20)
	for _, test := range []struct {
		query          string
		top, add, want int
	}{
		{"", 0, MaxSorted + 1, MaxSorted},
		{long, 0, 1000, MaxSortedText >> 20},
		{long, 500, 1000, MaxSortedText >> 20},
		{long, 100, 1000, 1000},
	} {
		s, taken := byRows(test.top), 0
		for taken < test.add && s.Add(&record.Exchange{Query: test.query, Rows: new(int64(taken))}) == nil {
			taken++
		}
		if taken != test.want {
			t.Errorf("top %d of %d bytes each: took %d, want %d", test.top, len(test.query), taken, test.want)
		}
	}
}
