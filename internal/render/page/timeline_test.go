package page

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/report/record"
)

func TestTimelineSpan(t *testing.T) {
	for _, test := range []struct {
		name                   string
		extra                  []time.Time
		from, to, bar, outside string
	}{
		{"plain", nil, "2025-03-09 14:00:00.000", "14:00:09.100", "100 ms", ""},
		{"a timeout", []time.Time{pageStart.Add(10 * time.Minute)}, "2025-03-09 14:00:00", "14:10:10", "10 s", ""},
		{"no time", []time.Time{{}}, "2025-03-09 14:00:00.000", "14:00:09.100", "100 ms", "1 exchange"},
		{"outliers", []time.Time{time.Unix(0, 0), time.Unix(math.MaxUint32, 0), time.Unix(math.MaxInt64/4, 0)}, "2025-03-09 14:00:00.000", "14:00:09.100", "100 ms", "3 exchanges"},
		{"two captures", slices.Repeat([]time.Time{pageStart.AddDate(1, 0, 0)}, 10), "2025-03-08", "2026-03-13", "5 d", ""},
	} {
		var page Page
		for i := range 10 {
			page.AddExchange(&record.Exchange{Time: pageStart.Add(time.Duration(i) * time.Second)})
		}
		for _, moment := range test.extra {
			page.AddExchange(&record.Exchange{Time: moment})
		}
		line := newTimeline(&page.activity, nil)
		if got, want := []string{line.From, line.To, line.Bar, line.Outside}, []string{test.from, test.to, test.bar, test.outside}; !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", test.name, got, want)
		}
	}
}

func TestTimelineReachesTheEndOfAConnection(t *testing.T) {
	var page Page
	page.AddConnection(&record.Connection{Time: pageStart, DurationUS: new(int64(30 * secondUS))})
	page.AddConnection(&record.Connection{Time: pageStart, DurationUS: new(int64(3650 * dayUS))})
	if line := newTimeline(&page.activity, nil); line.To != "14:00:30.500" || line.Outside != "" {
		t.Errorf("the timeline ends at %s, and leaves out %q", line.To, line.Outside)
	}
}

func TestTimelineStaysInsideItsCharts(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for round := range 300 {
		var page Page
		for range 1 + random.IntN(40) {
			moment := time.UnixMicro(random.Int64N(1<<(round%58)) - 1<<(round%56))
			page.AddExchange(&record.Exchange{Time: moment, DurationUS: new(random.Int64()>>random.IntN(64) - 1)})
		}
		line := newTimeline(&page.activity, nil)
		if line.bars > maxBars+1 || len(line.Ticks) == 0 || len(line.Ticks) > maxTicks {
			t.Fatalf("round %d: %d bars and %d ticks", round, line.bars, len(line.Ticks))
		}
		for _, bar := range slices.Concat(line.Exchanges.Bars, line.Latency.Bars) {
			if !slices.IsSorted([]share{0, bar.Left, bar.Left + bar.Width, 1}) || !slices.IsSorted([]share{-1e-9, bar.Top, bar.Inner + 1e-9, 1 + 2e-9}) {
				t.Fatalf("round %d: %+v", round, bar)
			}
		}
	}
}
