package queries

import (
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// A baseline is the median of the last baselineRuns that were not slow, once there are leastBaseline.
	baselineRuns, leastBaseline = 32, 5
	// slowFactor is well above what a busy machine does to a median.
	slowFactor = 8
)

// baseline is what one shape usually takes.
type baseline struct {
	ring   [baselineRuns]time.Duration
	count  int64
	median time.Duration
	rows   float64          // a moving average
	latest *record.Exchange // of those that were added
}

func (b *baseline) known() bool { return b.count >= leastBaseline }

func (b *baseline) add(e *record.Exchange, took time.Duration) {
	if b.ring[b.count%baselineRuns] = took; b.latest == nil || e.Time.After(b.latest.Time) {
		b.latest = e
	}
	b.count++
	n := min(b.count, baselineRuns)
	b.rows += (rowsOf(e) - b.rows) / float64(n)
	// Sorting is too dear for every run of a frequent shape.
	if b.count < baselineRuns || b.count%(4*baselineRuns) == 0 || b.count < 4*baselineRuns && b.count%baselineRuns == 0 {
		sorted := b.ring
		b.median = medianOf(sorted[:n])
	}
}

// medianOf sorts its argument.
func medianOf(times []time.Duration) time.Duration {
	slices.Sort(times)
	return times[len(times)/2]
}

// rowsOf returns how many were returned or changed.
func rowsOf(e *record.Exchange) float64 {
	switch {
	case e.Rows != nil:
		return float64(*e.Rows)
	case e.AffectedRows != nil:
		return float64(*e.AffectedRows)
	}
	return 0
}
