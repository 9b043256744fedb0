package field

import (
	"math"
	"slices"
	"testing"

	"github.com/pcapframes/pcapframes/report/record"
)

func TestAbsentValuesSortLast(t *testing.T) {
	for descending, want := range map[bool][]int64{false: {2, 3, 1, 4}, true: {3, 2, 1, 4}} {
		list := []*record.Exchange{{Frame: 1}, {Frame: 2, DurationUS: new(int64(0))}, {Frame: 3, DurationUS: new(int64(5))}, {Frame: 4}}
		slices.SortStableFunc(list, ExchangeRecord().Find("duration").Order(descending))
		var got []int64
		for _, e := range list {
			got = append(got, e.Frame)
		}
		if !slices.Equal(got, want) {
			t.Errorf("descending %t: got %v, want %v", descending, got, want)
		}
	}
}

func TestHugeCountsStayPositive(t *testing.T) {
	if n, ok := ExchangeRecord().Find("affected_rows").Integer(&record.Exchange{AffectedRows: new(uint64(math.MaxUint64))}); n != math.MaxInt64 || !ok {
		t.Errorf("got %d, %t", n, ok)
	}
}
