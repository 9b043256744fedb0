// Package openmetrics writes stats, audits and diagnoses as metrics, in text that
// is both OpenMetrics and Prometheus's older format.
//
// It does not use expfmt, which would link protobuf into every run, and which
// leaves a counter's _total out of its TYPE line: promtool refuses that.
package openmetrics

import (
	"bufio"
	"fmt"
	"hash/crc32"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

const (
	// MaxLabelSets is the most that a metric has, besides the one for the rest.
	MaxLabelSets = 200
	// maxLabel is the most bytes of text in a label's value.
	maxLabel = 200
	// rest is the value of every label of the set that holds what is beyond MaxLabelSets.
	rest = "(other)"
)

// document writes families of metrics.
type document struct {
	out      *bufio.Writer
	interval time.Duration // 0 if samples have no timestamps
	last     time.Time     // the latest moment that is reported on
}

// family is a metric that only grows: a counter or a histogram.
type family struct {
	*document
	name, kind, help string
	labels           []string
	samples          []sample
	series           []*series // in the order of their first use
}

// sample is one of the lines that a series has at each moment.
type sample struct {
	suffix, label string
	micros        bool // it is counted in microseconds, and written in seconds
}

// series is a set of labels, with what each interval adds to each sample.
type series struct {
	labels string
	steps  map[int64][]int64 // by the interval's start, in microseconds
}

func (d *document) counter(name, help string, labels ...string) *family {
	return &family{document: d, name: name + "_total", kind: "counter", help: help, labels: labels, samples: []sample{{}}}
}

// histogram takes amounts for each bound, then for +Inf, the count and the sum.
func (d *document) histogram(name, help string, boundsUS []int64, labels ...string) *family {
	f := &family{document: d, name: name, kind: "histogram", help: help, labels: labels}
	for _, bound := range boundsUS {
		f.samples = append(f.samples, sample{suffix: "_bucket", label: `le="` + seconds(bound) + `"`})
	}
	f.samples = append(f.samples, sample{suffix: "_bucket", label: `le="+Inf"`}, sample{suffix: "_count"}, sample{suffix: "_sum", micros: true})
	return f
}

// with returns the series for the values of the family's labels. Without any, or
// beyond the limit, it is that of the rest.
func (f *family) with(values ...string) *series {
	labels := labelSet(f.labels, values)
	if i := slices.IndexFunc(f.series, func(s *series) bool { return s.labels == labels }); i >= 0 {
		return f.series[i]
	}
	if len(f.series) >= MaxLabelSets && values != nil {
		return f.with()
	}
	s := &series{labels, map[int64][]int64{}}
	f.series = append(f.series, s)
	return s
}

// add raises each sample of a series. If samples have timestamps, what has no time is left out.
func (f *family) add(s *series, at time.Time, amounts ...int64) {
	var start int64
	if f.interval > 0 {
		if !words.Expressible(at) {
			return
		}
		start = f.startOf(at)
	}
	if s.steps[start] == nil {
		s.steps[start] = make([]int64, len(f.samples))
	}
	raise(s.steps[start], amounts)
}

func (d *document) startOf(at time.Time) int64 {
	us, step := at.UnixMicro(), max(d.interval.Microseconds(), 1)
	return us - (us%step+step)%step
}

func raise(sums, amounts []int64) {
	for i, n := range amounts {
		sums[i] += min(max(n, 0), math.MaxInt64-sums[i])
	}
}

// write gives each series its running totals at the end of each interval in use.
// Where the one before was empty it gives them at the start too, since a rate
// takes two samples.
func (f *family) write() {
	f.describe(f.name, f.kind, f.help)
	for _, s := range f.series {
		totals, written := make([]int64, len(f.samples)), int64(math.MinInt64)
		for _, start := range slices.Sorted(maps.Keys(s.steps)) {
			if f.interval > 0 && start != written {
				f.writeSamples(s, totals, start)
			}
			raise(totals, s.steps[start])
			written = start + f.interval.Microseconds()
			f.writeSamples(s, totals, written)
		}
	}
}

func (f *family) writeSamples(s *series, totals []int64, atUS int64) {
	for i, sample := range f.samples {
		value := strconv.FormatInt(totals[i], 10)
		if sample.micros {
			value = seconds(totals[i])
		}
		f.line(f.name+sample.suffix, s.labels+words.Choose(s.labels == "" || sample.label == "", "", ",")+sample.label, value, atUS)
	}
}

// gauge writes a metric that says something of the report as a whole.
func (d *document) gauge(name, help, report, value string) {
	d.describe(name, "gauge", help)
	if d.interval == 0 {
		d.line(name, `report="`+report+`"`, value, 0)
	} else if words.Expressible(d.last) {
		d.line(name, `report="`+report+`"`, value, d.startOf(d.last)+d.interval.Microseconds())
	}
}

func (d *document) describe(name, kind, help string) {
	fmt.Fprintf(d.out, "# HELP pcapframes_%[1]s %[2]s\n# TYPE pcapframes_%[1]s %[3]s\n", name, help, kind)
}

func (d *document) line(name, labels, value string, atUS int64) {
	b := append(append(d.out.AvailableBuffer(), "pcapframes_"...), name...)
	if labels != "" {
		b = append(append(append(b, '{'), labels...), '}')
	}
	b = append(append(b, ' '), value...)
	if d.interval > 0 {
		b = append(append(b, ' '), seconds(atUS)...)
	}
	d.out.Write(append(b, '\n'))
}

func (d *document) close(report string, partial bool) {
	d.gauge("partial", "1 if the run was interrupted, so that its counts are too low.", report, words.Choose(partial, "1", "0"))
	d.out.WriteString("# EOF\n")
}

func seconds(us int64) string { return strconv.FormatFloat(float64(us)/1e6, 'f', -1, 64) }

// labelSet spells labels. An empty one is left out, which to Prometheus is the same.
func labelSet(names, values []string) string {
	var pairs []string
	for i, name := range names {
		value := rest
		if values != nil {
			value = labelValue(values[i])
		}
		if value != "" {
			pairs = append(pairs, name+`="`+value+`"`)
		}
	}
	return strings.Join(pairs, ",")
}

// labelValue escapes text. If it must cut, a checksum keeps it apart from others that begin alike.
func labelValue(text string) string {
	if text = terminal.Visible(text); len(text) > maxLabel {
		text = fmt.Sprintf("%s… %08x", strings.ToValidUTF8(text[:maxLabel], ""), crc32.ChecksumIEEE([]byte(text)))
	}
	return strings.ReplaceAll(strings.ReplaceAll(text, `\`, `\\`), `"`, `\"`)
}
