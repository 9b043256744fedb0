package page

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/spell"
)

const (
	maxBars  = 120 // still apart on a phone
	maxTicks = 7
)

// timeline is the drawing of an activity. Its charts share one axis of time.
type timeline struct {
	From, To string
	Bar      string // the time that one bar covers
	Ticks    []axisMark
	Outside  string // what is not drawn, as a phrase

	Exchanges, Connections, Latency chart
	Lanes                           []findingLane
	Incidents                       []incidentLane
	Unmarked                        int64 // incidents without a lane

	start, width, bars int64
}

// share is a position or a size in a chart, from 0 to 1. Charts are laid out in
// percentages, so that they fit any window while their text keeps its size.
type share float64

func (s share) String() string { return strconv.FormatFloat(100*float64(s), 'f', 2, 64) + "%" }

type axisMark struct {
	At    share
	Label string
}

type chart struct {
	Grid []axisMark
	Bars []chartBar
}

// chartBar has two values: all exchanges and the failed ones, or the longest
// latency and the mean. Top and Inner count from the chart's top.
type chartBar struct {
	Left, Middle, Width share
	Top, Inner          share
	Tip                 string
}

func (b chartBar) Height() share      { return 1 - b.Top }
func (b chartBar) InnerHeight() share { return 1 - b.Inner }

// findingLane marks when one rule was raised.
type findingLane struct {
	Rule     string
	Severity dissect.Severity
	Marks    []axisMark
	Sample   string // says so if the audit kept only some of the findings
}

// newTimeline returns nil if nothing has a time.
func newTimeline(traffic *activity, rules []ruleSection) *timeline {
	all := traffic.widened(max(traffic.width, 1))
	for _, rule := range rules {
		for _, f := range rule.findings {
			if words.Expressible(f.Time) {
				all.add(f.Time, bucket{findings: 1})
			}
		}
	}
	if len(all.buckets) == 0 {
		return nil
	}
	first, last := all.mainSpan()
	t := &timeline{width: roundWidth((last-first)/(maxBars-1)+1, all.width)}
	t.start = roundDown(first, t.width)
	t.bars = (last-t.start)/t.width + 1

	bars, outside := make([]bucket, t.bars), all.undated
	for start, b := range all.widened(t.width).buckets {
		if i, drawn := t.barAt(start); drawn {
			bars[i] = b
		} else {
			outside.add(b)
		}
	}
	t.Bar = roundDuration(t.width)
	t.Outside = words.Join(
		words.Choose(outside.connections > 0, spell.Count(outside.connections, "connection"), ""),
		words.Choose(outside.exchanges > 0, spell.Count(outside.exchanges, "exchange"), ""),
		words.Choose(outside.findings > 0, spell.Count(outside.findings, "finding"), ""))
	t.drawAxis()
	t.Exchanges = t.countChart(bars, "exchange", func(b bucket) (int64, int64) { return b.exchanges, b.failed })
	t.Connections = t.countChart(bars, "connection", func(b bucket) (int64, int64) { return b.connections, 0 })
	t.Latency = t.latencyChart(bars)
	for _, rule := range rules {
		t.addLane(rule)
	}
	return t
}

func (t *timeline) barAt(us int64) (i int64, drawn bool) {
	i = (us - t.start) / t.width
	return i, us >= t.start && i < t.bars
}

// at places a time on the axis, or at its nearer end.
func (t *timeline) at(when time.Time) share {
	return min(max(share(when.UnixMicro()-t.start)/share(t.bars*t.width), 0), 1)
}

func (t *timeline) drawAxis() {
	span := t.bars * t.width
	step := roundWidth(span/maxTicks+1, 1)
	for us := roundDown(t.start+step-1, step); us <= t.start+span; us += step {
		t.Ticks = append(t.Ticks, axisMark{share(us-t.start) / share(span), axisTime(us, step, span)})
	}
	t.From, t.To = axisTime(t.start, t.width, math.MaxInt64), axisTime(t.start+span, t.width, span)
}

// axisTime shows as much of a time as tells it from others that are step apart
// within span.
func axisTime(us, step, span int64) string {
	layout := "15:04:05.000000"
	switch {
	case step >= dayUS:
		return time.UnixMicro(us).UTC().Format(time.DateOnly)
	case step >= minuteUS:
		layout = "15:04"
	case step >= secondUS:
		layout = time.TimeOnly
	case step >= 1000:
		layout = "15:04:05.000"
	}
	if span >= dayUS {
		layout = time.DateOnly + " " + layout
	}
	return time.UnixMicro(us).UTC().Format(layout)
}

func (t *timeline) bar(i int, tip string) chartBar {
	const fill = 0.8
	slot := 1 / share(t.bars)
	middle, width := (share(i)+0.5)*slot, min(fill*slot, 0.04)
	when := axisTime(t.start+int64(i)*t.width, t.width, t.bars*t.width)
	return chartBar{Left: middle - width/2, Middle: middle, Width: width, Tip: when + ": " + tip}
}

func (t *timeline) countChart(bars []bucket, noun string, counts func(bucket) (all, failed int64)) (c chart) {
	var peak int64
	for _, b := range bars {
		all, _ := counts(b)
		peak = max(peak, all)
	}
	step := roundCount((peak + 2) / 3)
	top := roundDown(peak+step-1, step)
	level := func(n int64) share {
		if n == 0 {
			return 1
		}
		return 1 - max(share(n)/share(top), 0.02) // one among millions still shows
	}
	for n := int64(0); n <= top; n += step {
		c.Grid = append(c.Grid, axisMark{level(n), spell.Number(n)})
	}
	for i, b := range bars {
		if all, failed := counts(b); all > 0 {
			bar := t.bar(i, words.Join(spell.Count(all, noun), words.Choose(failed > 0, spell.Number(failed)+" failed", "")))
			bar.Top, bar.Inner = level(all), level(failed)
			c.Bars = append(c.Bars, bar)
		}
	}
	return c
}

// latencyChart is logarithmic, since one capture holds microseconds and timeouts.
func (t *timeline) latencyChart(bars []bucket) (c chart) {
	const maxSteps = 4
	exponent := func(us float64) float64 { return math.Log10(max(us, 1)) }
	mean := func(b bucket) float64 { return b.totalUS / float64(b.timed) }
	low, high := math.Inf(1), 0.0
	for _, b := range bars {
		if b.timed > 0 {
			low, high = min(low, math.Floor(exponent(mean(b)))), max(high, math.Ceil(exponent(float64(b.maxUS))))
		}
	}
	if math.IsInf(low, 1) {
		return c
	}
	step := max(math.Ceil((high-low)/maxSteps), 1)
	high = max(high, low+1)
	level := func(e float64) share { return share((high - e) / (high - low)) }
	for e := high; e >= low; e -= step {
		c.Grid = append(c.Grid, axisMark{level(e), powerOfTen(int(e))})
	}
	for i, b := range bars {
		if b.timed > 0 {
			bar := t.bar(i, fmt.Sprintf("mean %s, longest %s", words.Duration(int64(min(mean(b), math.MaxInt64/2))), words.Duration(b.maxUS)))
			bar.Top, bar.Inner = level(exponent(float64(b.maxUS))), level(exponent(mean(b)))
			c.Bars = append(c.Bars, bar)
		}
	}
	return c
}

func (t *timeline) addLane(rule ruleSection) {
	counts := make([]int64, t.bars)
	for _, f := range rule.findings {
		if i, drawn := t.barAt(f.Time.UnixMicro()); drawn && words.Expressible(f.Time) {
			counts[i]++
		}
	}
	lane := findingLane{Rule: rule.Rule, Severity: rule.Severity}
	if kept := int64(len(rule.findings)); kept < rule.Count {
		lane.Sample = "only " + spell.Number(kept) + " of " + spell.Number(rule.Count) + " drawn"
	}
	for i, n := range counts {
		if n > 0 {
			bar := t.bar(i, spell.Count(n, string(rule.Severity)))
			lane.Marks = append(lane.Marks, axisMark{bar.Middle, bar.Tip})
		}
	}
	if len(lane.Marks) > 0 {
		t.Lanes = append(t.Lanes, lane)
	}
}

// powerOfTen spells 10^exponent microseconds.
func powerOfTen(exponent int) string {
	if exponent > 9 {
		return fmt.Sprintf("1e%d s", exponent-6)
	}
	unit := min(exponent/3, 2)
	return spell.Number(int64(math.Pow10(exponent-3*unit))) + []string{" µs", " ms", " s"}[unit]
}

// roundDuration spells a result of roundWidth.
func roundDuration(us int64) string {
	for _, unit := range []struct {
		us   int64
		name string
	}{{dayUS, "d"}, {hourUS, "h"}, {minuteUS, "min"}, {secondUS, "s"}, {1000, "ms"}} {
		if us >= unit.us {
			return spell.Number(us/unit.us) + " " + unit.name
		}
	}
	return spell.Number(us) + " µs"
}
