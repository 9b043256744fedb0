package stats

import (
	"math"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/report/record"
)

// boundsUS are those of the buckets that dashboards get. They are the same for
// every capture, so that the histograms of several hosts add up.
var boundsUS = [...]int64{100, 250, 500, 1e3, 2.5e3, 5e3, 10e3, 25e3, 50e3, 100e3, 250e3, 500e3, 1e6, 2.5e6, 5e6, 10e6, 30e6, 60e6}

// tally adds up exchanges.
type tally struct {
	count, errors, rows, totalUS int64
	latency                      histogram
	// between counts exactly what latency's own buckets would blur at a bound.
	between [len(boundsUS)]int64
}

func (t *tally) add(e *record.Exchange) {
	t.count++
	if e.Status == dissect.StatusError {
		t.errors++
	}
	if e.Rows != nil {
		t.rows += *e.Rows
	}
	if e.DurationUS == nil {
		return
	}
	// A capture's clock may step back, or jump by centuries.
	us := max(*e.DurationUS, 0)
	t.totalUS += min(us, math.MaxInt64-t.totalUS)
	t.latency.add(us)
	for i := range boundsUS {
		if us <= boundsUS[i] {
			t.between[i]++
			break
		}
	}
}

// stat returns s with the tally's figures.
func (t *tally) stat(s record.Stat) record.Stat {
	s.Count, s.Errors, s.Rows, s.TotalUS = t.count, t.errors, t.rows, t.totalUS
	s.P50US, s.P95US = t.latency.percentile(50), t.latency.percentile(95)
	s.P99US, s.MaxUS = t.latency.percentile(99), t.latency.percentile(100)
	return s
}

func (t *tally) period(start time.Time) record.Period {
	within := t.between
	for i := 1; i < len(within); i++ {
		within[i] += within[i-1]
	}
	return record.Period{Start: start, Count: t.count, Errors: t.errors, Rows: t.rows, TotalUS: t.totalUS,
		Timed: t.latency.total, Within: within[:]}
}
