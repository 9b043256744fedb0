package lifetime

import (
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
)

// maxRuns leaves room for a server's longest outages.
const maxRuns = 16

// opening is a connection that a server accepted.
type opening struct {
	stream int64
	frame  dissect.Frame
	id     uint64 // MySQL's, or 0
}

// run is the first and the last of some openings in a row.
type run struct{ first, last opening }

// openings tells when a server accepted connections. Those that lie closest
// are merged into runs, so it stays small, and every gap between runs is real.
type openings []run

// add takes them in any order.
func (o *openings) add(next opening) {
	runs := *o
	i, _ := slices.BinarySearchFunc(runs, next.frame.Time, func(r run, t time.Time) int { return r.last.frame.Time.Compare(t) })
	if i < len(runs) && !runs[i].first.frame.Time.After(next.frame.Time) {
		return
	}
	if runs = slices.Insert(runs, i, run{next, next}); len(runs) > maxRuns {
		gap := func(i int) time.Duration { return runs[i].first.frame.Time.Sub(runs[i-1].last.frame.Time) }
		closest := 1
		for i := 2; i < len(runs); i++ {
			if gap(i) < gap(closest) {
				closest = i
			}
		}
		runs[closest-1].last = runs[closest].last
		runs = slices.Delete(runs, closest, closest+1)
	}
	*o = runs
}

// around returns the nearest openings that are known before and after a time,
// and whether it lies inside a run, where there may be nearer ones.
func (o openings) around(t time.Time) (before, after opening, inside bool) {
	for _, r := range o {
		if r.first.frame.Time.After(t) {
			return before, r.first, false
		}
		if r.last.frame.Time.After(t) {
			return r.first, r.last, true
		}
		before = r.last
	}
	return before, opening{}, false
}

// idsStartOver reports whether connection ids fall between two openings, as after a restart.
func idsStartOver(before, after opening) bool { return after.id != 0 && after.id <= before.id }

// falls counts how often they do.
func (o openings) falls() (n int) {
	for i, r := range o {
		if r.first != r.last && idsStartOver(r.first, r.last) {
			n++
		}
		if i > 0 && idsStartOver(o[i-1].last, r.first) {
			n++
		}
	}
	return n
}
