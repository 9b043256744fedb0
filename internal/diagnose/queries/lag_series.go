package queries

import (
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// lagNoise is how far a lag varies by itself: most logs tell time in whole seconds.
	lagNoise = time.Second
	// minLagGrowth is well above that, and about what a reader of a replica would notice.
	minLagGrowth = 5 * time.Second
	// minLagClimb is how much of the growth must remain without its largest step, which may be a clock being set, or one stall.
	minLagClimb = 3 * time.Second
	// A lag must grow by one part in so many of the time that passes. A clock that
	// is being corrected runs off by up to a twelfth, but seldom for a whole minute.
	fastLagGrowth, slowLagGrowth = 10, 100
	// maxLag keeps sums of lags from overflowing.
	maxLag = 100 * 365 * 24 * time.Hour
	// maxLagSamples is how many periods a dump is divided into, at most.
	maxLagSamples = 128
)

// lagSeries is how late the transactions of one origin reached one replica.
// Only changes count, since the two clocks may differ by anything.
type lagSeries struct {
	serverID      uint64
	began, newest time.Time
	period        time.Duration // doubles whenever there would be too many
	// samples has the promptest transaction of each period. A late one alone may
	// only have run for long, since MariaDB gives the time at which its last statement began.
	samples []lagSample
	count   int64
}

type lagSample struct {
	at      observe.Point
	lag     time.Duration
	silence time.Duration // since the transaction before
	number  int64
}

func newLagSeries(first *record.Event) *lagSeries {
	s := &lagSeries{serverID: first.ServerID, began: first.Time, newest: first.Time, period: time.Second}
	s.add(first)
	return s
}

func (s *lagSeries) add(e *record.Event) {
	lag := e.Time.Sub(e.Committed)
	if e.Time.Before(s.newest) || lag.Abs() > maxLag {
		return
	}
	s.count++
	s.put(lagSample{observe.Point{File: e.File, Stream: e.Stream, Frame: e.Frame, Time: e.Time}, lag, e.Time.Sub(s.newest), s.count})
	for s.newest = e.Time; len(s.samples) > maxLagSamples; {
		all := s.samples
		s.samples, s.period = all[:0], 2*s.period
		for _, sample := range all {
			s.put(sample)
		}
	}
}

func (s *lagSeries) put(sample lagSample) {
	periodOf := func(of *lagSample) int64 { return int64(of.at.Time.Sub(s.began) / s.period) }
	if n := len(s.samples); n == 0 || periodOf(&s.samples[n-1]) != periodOf(&sample) {
		s.samples = append(s.samples, sample)
	} else if sample.lag < s.samples[n-1].lag {
		s.samples[n-1] = sample
	}
}

// rise is a time in which the lag grew.
type rise struct {
	serverID         uint64
	from, peak, last lagSample     // last ends it, or the dump
	growth           time.Duration // from the lowest lag before it
	newest           time.Time     // when the last transaction of all arrived
}

// written returns how much of the source's time the replica received.
func (r *rise) written() time.Duration {
	return r.peak.at.Time.Sub(r.from.at.Time) - (r.peak.lag - r.from.lag)
}

func (r *rise) transactions() int64 { return r.peak.number - r.from.number }
func (r *rise) recovered() bool     { return r.peak.lag-r.last.lag >= r.growth/2 }

func (r *rise) worseThan(other *rise) bool {
	if r.recovered() != other.recovered() {
		return other.recovered()
	}
	return r.growth > other.growth
}

// rise returns the worst, if there is one. Each ends where the lag is back at where it began.
func (s *lagSeries) rise() (worst rise, found bool) {
	for low, end := 0, 0; low < len(s.samples); low = end {
		peak := low
		for end = low + 1; end < len(s.samples) && !s.endsRise(low, peak, end); end++ {
			if s.samples[end].lag > s.samples[peak].lag {
				peak = end
			}
		}
		if r, ok := s.judge(low, peak, end); ok && (!found || r.worseThan(&worst)) {
			worst, found = r, true
		}
	}
	return worst, found
}

func (s *lagSeries) endsRise(low, peak, i int) bool {
	floor, lag := s.samples[low].lag, s.samples[i].lag
	return lag < floor || lag <= floor+lagNoise && s.samples[peak].lag > floor+2*lagNoise
}

// judge reports whether the lag's way from one sample to another was a replica falling behind.
func (s *lagSeries) judge(low, peak, end int) (rise, bool) {
	floor := s.samples[low].lag
	from := low
	var largestStep time.Duration
	for i := low + 1; i <= peak; i++ {
		if largestStep = max(largestStep, s.samples[i].lag-s.samples[i-1].lag); s.samples[i].lag <= floor+lagNoise {
			from = i
		}
	}
	r := rise{s.serverID, s.samples[from], s.samples[peak], s.samples[min(end, len(s.samples)-1)], s.samples[peak].lag - floor, s.newest}
	took := r.peak.at.Time.Sub(r.from.at.Time)
	switch {
	case r.growth < minLagGrowth, r.growth-largestStep < minLagClimb:
	case r.growth < took/slowLagGrowth, r.growth < took/fastLagGrowth && r.growth < time.Minute:
	case r.written() <= lagNoise: // one burst, or one time that a session has set
	case r.growth-r.peak.silence <= lagNoise: // it did not wait behind another
	case (s.samples[0].lag > r.peak.lag || s.samples[len(s.samples)-1].lag < floor-minLagGrowth) && !s.caughtUp(from): // a dense part of an old log
	default:
		return r, true
	}
	return r, false
}

// caughtUp reports whether the replica had all of the log at that sample: its lag was nil, or had been steady.
func (s *lagSeries) caughtUp(i int) bool {
	at := s.samples[i]
	since := slices.IndexFunc(s.samples, func(sample lagSample) bool { return sample.lag <= at.lag+lagNoise })
	return at.lag.Abs() <= 2*lagNoise || at.at.Time.Sub(s.samples[since].at.Time) >= minLagGrowth
}
