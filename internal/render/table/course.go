package table

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// courseWidth is the most marks in the drawing of a course.
	courseWidth = 20
	// longSilence is the least number of empty intervals that a drawing may leave
	// out, so that one absurd timestamp does not squeeze the rest into one mark.
	longSilence = 1000
)

// axis gives each interval in use its mark, the same in every row.
type axis struct {
	interval    time.Duration
	first, last time.Time
	places      map[int64]int64 // by an interval's start in microseconds: the intervals drawn before it
	length      int64           // intervals drawn
	perMark     int64
	silences    int // left out
}

func newAxis(g *record.Grouping) *axis {
	a := &axis{interval: g.Interval, places: map[int64]int64{}}
	for i := range g.Groups {
		for _, p := range g.Groups[i].Periods {
			if !p.Start.IsZero() {
				a.places[p.Start.UnixMicro()] = 0
			}
		}
	}
	starts := slices.Sorted(maps.Keys(a.places))
	if len(starts) == 0 {
		return nil
	}
	steps := make([]int64, len(starts)) // from the one before
	for i := 1; i < len(starts); i++ {
		steps[i] = (starts[i] - starts[i-1]) / g.Interval.Microseconds()
	}
	usual := slices.Sorted(slices.Values(steps))[(len(steps)-1)/2]
	for i, step := range steps {
		if step/longSilence > max(usual, 1) && step > int64(len(steps)) {
			step = 2
			a.silences++
		}
		a.length += step
		a.places[starts[i]] = a.length
	}
	a.length++
	a.perMark = (a.length + courseWidth - 1) / courseWidth
	a.first, a.last = time.UnixMicro(starts[0]).UTC(), time.UnixMicro(starts[len(starts)-1]).UTC()
	return a
}

// draw returns the course of a group's rate of exchanges, and of their mean latency.
func (a *axis) draw(periods []record.Period) (rate, latency string) {
	marks := (a.length + a.perMark - 1) / a.perMark
	counts, timed, means := make([]float64, marks), make([]float64, marks), make([]float64, marks)
	for _, p := range periods {
		if !p.Start.IsZero() {
			i := a.places[p.Start.UnixMicro()] / a.perMark
			counts[i] += float64(p.Count) / float64(min(a.perMark, a.length-i*a.perMark)) // the last mark may be short
			timed[i] += float64(p.Timed)
			means[i] += float64(max(p.TotalUS, p.Timed))
		}
	}
	for i := range means {
		means[i] /= max(timed[i], 1)
	}
	return sparkline(counts), sparkline(means)
}

// sparkline draws values from zero to their largest. A dot is nothing at all.
func sparkline(values []float64) string {
	levels, line := []rune("·▁▂▃▄▅▆▇█"), make([]rune, len(values))
	top := max(slices.Max(values), math.SmallestNonzeroFloat64)
	for i, value := range values {
		line[i] = levels[int(math.Ceil(value/top*8))]
	}
	return string(line)
}

func (a *axis) caption() string {
	const layout = "2006-01-02 15:04:05.999"
	text := fmt.Sprintf("From %s to %s UTC, %s to a mark. Each drawing has its own scale.", a.first.Format(layout),
		a.last.Add(a.interval).Format(layout), words.Duration(a.perMark*a.interval.Microseconds()))
	if a.silences > 0 {
		text += " It leaves out " + spell.Count(a.silences, "long silence") + "."
	}
	return text
}
