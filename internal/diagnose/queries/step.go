package queries

import (
	"math"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// A step has stepRuns slow runs over stepTime, and no more than one in five is
	// fast. stepRounds of them begin after one another's end: a stall ends all at once.
	stepRuns, stepRounds = 5, 3
	stepTime             = 2 * time.Second
	// byChance is how likely a step may be, given how often the shape was slow before.
	byChance = 0.01
	// recoveryRuns fast runs in a row end a step.
	recoveryRuns = 8
)

// pace counts runs that had a baseline, and those that took slowFactor times as long.
type pace struct {
	runs, slow int64
	unjudged   int64 // other runs
	gaps, cut  int64 // of a server; the latter are requests that lack their end
}

func (p *pace) add(slow bool) {
	if p.runs++; slow {
		p.slow++
	}
}

func (p pace) minus(q pace) pace {
	return pace{p.runs - q.runs, p.slow - q.slow, p.unjudged - q.unjudged, p.gaps - q.gaps, p.cut - q.cut}
}

// history is one shape's.
type history struct {
	baseline
	leastDelay time.Duration
	own        pace
	server     *server
	table      string // the first that it names, once it has been slow
	locksRows  bool
	holdsRows  bool // it has been seen to keep them locked in a transaction
	queue      queue
	strays     int64 // slow runs that made no step
	step       *step // under way, or nil
}

func (h *history) skip() {
	h.own.unjudged++
	h.server.unjudged++
}

func (h *history) others() pace { return h.server.minus(h.own) }

// step is a series of slow runs.
type step struct {
	runs                 observe.Tally
	before               *record.Exchange
	usual                time.Duration
	usualRows, rows      float64 // the latter is a sum
	times                []time.Duration
	fast, fastInARow     int64
	fastAmid             int64 // fast runs between its own, which were reported after them
	waited               int64 // runs, for the server or for a row
	rounds               int
	roundEnd             time.Time
	othersBefore, others pace
	confirmed, recovered bool
	holdsRows            bool
	change               *record.Exchange
	sample               []observe.Span // the first runs
	delayed              []observe.Span // from each connection's first slow run to its last
	streams              map[int64]int  // indexes delayed
}

func (h *history) noteFast(e *record.Exchange) {
	s := h.step
	switch {
	case s == nil:
		return
	case e.Time.Before(s.runs.Last.Time): // its connection's protocol was found late
		if e.Time.After(s.runs.First.Time) {
			s.fastAmid++
		}
		return
	}
	s.fast++
	switch s.fastInARow++; {
	case s.confirmed && s.fastInARow >= recoveryRuns:
		s.recovered, h.step = true, nil
	case !s.confirmed && (s.brokenBy(s.fast) || s.fastInARow >= recoveryRuns):
		h.strays, h.step = h.strays+s.runs.Count, nil
	}
}

// brokenBy reports whether so many fast runs are more than one in five.
func (s *step) brokenBy(fast int64) bool { return 4*fast > s.runs.Count }

func (s *step) add(e *record.Exchange, took time.Duration) {
	s.runs.Add(e)
	s.rows, s.fastInARow = s.rows+rowsOf(e), 0
	if !e.Time.Before(s.roundEnd) {
		s.rounds, s.roundEnd = s.rounds+1, observe.EndOf(e)
	}
	if len(s.sample) < mostSpans {
		s.sample, s.times = append(s.sample, observe.SpanOf(e, e.Time)), append(s.times, took)
	}
}

func (h *history) hasStepped() bool {
	s := h.step
	if s.runs.Count < stepRuns || s.rounds < stepRounds || s.runs.Lasted() < stepTime {
		return false
	}
	earlier := float64(h.count + h.strays)
	share := float64(h.strays+1) / (earlier + 2)
	return share <= 0.25 && earlier*math.Pow(share, float64(s.runs.Count-s.fast)) <= byChance
}
