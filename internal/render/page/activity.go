package page

import (
	"maps"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/internal/render/words"
)

// Time on the timeline is in microseconds since 1970, which unlike a
// time.Duration spans any timestamp that a capture may hold.
const (
	secondUS = 1_000_000
	minuteUS = 60 * secondUS
	hourUS   = 60 * minuteUS
	dayUS    = 24 * hourUS
)

// maxBuckets bounds a timeline's memory. It is far more than are drawn, so
// that detail remains when outlying timestamps have been set aside.
const maxBuckets = 4096

// bucket adds up what began in one stretch of time.
type bucket struct {
	connections, exchanges, failed, findings int64

	timed   int64 // exchanges that have a duration
	totalUS float64
	maxUS   int64
}

func (b *bucket) add(other bucket) {
	b.connections += other.connections
	b.exchanges += other.exchanges
	b.failed += other.failed
	b.findings += other.findings
	b.timed += other.timed
	b.totalUS += other.totalUS
	b.maxUS = max(b.maxUS, other.maxUS)
}

func (b *bucket) events() int64 { return b.connections + b.exchanges + b.findings }

// activity counts events over a span that is not known in advance. Only buckets
// in use exist, so a timestamp that is decades off costs one of them.
type activity struct {
	width   int64            // of a bucket; it grows when there are too many
	buckets map[int64]bucket // by start
	undated bucket
}

func (a *activity) add(t time.Time, event bucket) {
	if !words.Expressible(t) {
		a.undated.add(event)
		return
	}
	if a.buckets == nil {
		a.width, a.buckets = 1, make(map[int64]bucket)
	}
	a.addAt(t.UnixMicro(), event)
	for len(a.buckets) > maxBuckets {
		*a = a.widened(roundWidth(2*a.width, a.width))
	}
}

func (a *activity) addAt(us int64, event bucket) {
	start := roundDown(us, a.width)
	sum := a.buckets[start]
	sum.add(event)
	a.buckets[start] = sum
}

// widened returns a copy whose buckets have a multiple of the present width.
func (a *activity) widened(width int64) activity {
	wide := activity{width, make(map[int64]bucket), a.undated}
	for _, start := range a.starts() {
		wide.addAt(start, a.buckets[start])
	}
	return wide
}

func (a *activity) starts() []int64 { return slices.Sorted(maps.Keys(a.buckets)) }

// mainSpan returns the starts of the first and last bucket worth drawing. It
// grows from the median event, and stops at a silence that would squeeze all
// else into a sliver, provided that little lies beyond.
func (a *activity) mainSpan() (first, last int64) {
	const (
		shortSilence = 15 * minuteUS // longer than the usual network timeouts
		sliver       = 20
	)
	starts := a.starts()
	before := make([]int64, len(starts)+1) // the events ahead of each bucket
	for i, start := range starts {
		b := a.buckets[start]
		before[i+1] = before[i] + b.events()
	}
	total := before[len(starts)]
	low, _ := slices.BinarySearch(before[1:], (total+1)/2)
	high := low
	for low > 0 || high < len(starts)-1 {
		nextLow, nextHigh := low, high+1
		if nextHigh == len(starts) || low > 0 && starts[low]-starts[low-1] < starts[nextHigh]-starts[high] {
			nextLow, nextHigh = low-1, high
		}
		span := starts[high] - starts[low]
		silence := starts[nextHigh] - starts[nextLow] - span
		beyond := total - (before[high+1] - before[low])
		if silence > shortSilence && silence/sliver > span && beyond <= total/3 {
			break
		}
		low, high = nextLow, nextHigh
	}
	return starts[low], starts[high]
}

// roundWidths are stretches of time that read well on a clock.
var roundWidths = []int64{
	1, 2, 5, 10, 20, 50, 100, 200, 500, 1e3, 2e3, 5e3, 1e4, 2e4, 5e4, 1e5, 2e5, 5e5,
	secondUS, 2 * secondUS, 5 * secondUS, 10 * secondUS, 20 * secondUS, 30 * secondUS,
	minuteUS, 2 * minuteUS, 5 * minuteUS, 10 * minuteUS, 20 * minuteUS, 30 * minuteUS,
	hourUS, 2 * hourUS, 3 * hourUS, 6 * hourUS, 12 * hourUS,
}

// roundWidth returns the first round multiple of unit that is atLeast long.
func roundWidth(atLeast, unit int64) int64 {
	for _, width := range roundWidths {
		if width >= atLeast && width%unit == 0 {
			return width
		}
	}
	for days := int64(1); ; days = roundCount(days + 1) {
		if width := days * dayUS; width >= atLeast && width%unit == 0 {
			return width
		}
	}
}

// roundCount returns the first of 1, 2, 5, 10, 20 and so on that is atLeast.
func roundCount(atLeast int64) int64 {
	for scale := int64(1); ; scale *= 10 {
		for _, digit := range []int64{1, 2, 5} {
			if digit*scale >= atLeast {
				return digit * scale
			}
		}
	}
}

// roundDown rounds toward the past, also before 1970.
func roundDown(us, width int64) int64 { return us - (us%width+width)%width }
