package queries

import (
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/report/record"
)

// A slow run may have waited rather than worked: for a server that was busy, or for a row.

const (
	// comparedRuns is how many of a server's latest slow runs a new one is compared with.
	comparedRuns = 16
	// followedLocks is how many shapes that lock rows are followed in one transaction.
	followedLocks = 8
	// stall is more than a server takes over a request that uses no table, unless it is held up.
	stall = 100 * time.Millisecond
	// handover is how soon a request for a row returns after the COMMIT that frees it.
	handover = 5 * time.Millisecond
	// Loss counts from one in lossyRuns. It then takes only one slow run in fewRuns that waited to put a step in doubt.
	lossyRuns, fewRuns = 100, 8
)

// A slowRun is one of a step, or without one a stalled request that uses no table.
type slowRun struct {
	step        *step
	table       string
	from, until time.Time
	waited      bool
}

func (r *slowRun) took() time.Duration { return r.until.Sub(r.from) }

func (r *slowRun) noteWaited() {
	if !r.waited && r.step != nil {
		r.waited = true
		r.step.waited++
	}
}

// server is what its shapes share.
type server struct {
	pace
	latest [comparedRuns]*slowRun // a ring
	added  int
}

// compare notes the runs that were slow together with one on another table. The
// number of fast runs cannot show a stall, since clients send few during one.
func (s *server) compare(r *slowRun) {
	for _, other := range s.latest {
		if other == nil || other.table == r.table {
			continue
		}
		shared := min(r.took(), other.took(), r.until.Sub(other.from), other.until.Sub(r.from))
		apart := r.until.Sub(other.until).Abs()
		if 2*shared >= r.took() && 4*apart <= r.took() {
			r.noteWaited()
		}
		if 2*shared >= other.took() && 4*apart <= other.took() {
			other.noteWaited()
		}
	}
	s.latest[s.added%comparedRuns] = r
	s.added++
}

func locksRows(shape string) bool {
	return isWrite(shape) || strings.Contains(shape, " for update") || strings.Contains(shape, " for share") || strings.Contains(shape, " lock in share mode")
}

// queue follows who takes turns at the rows of a shape.
type queue struct {
	commit *record.Exchange // the latest of a transaction that ran it
	run    *slowRun         // the latest
}

// compare notes a run that returned as that transaction ended. Either reply may come first.
func (q *queue) compare() {
	if r, c := q.run, q.commit; r != nil && c != nil && c.Time.After(r.from) && !r.until.Before(c.Time) && r.until.Sub(observe.EndOf(c)) <= min(handover, r.took()/10) {
		r.noteWaited()
	}
}

// followLocks takes each of a connection's requests, with the history of its shape if there is one.
func (p *path) followLocks(e *record.Exchange, h *history) {
	switch {
	case e.InTransaction != nil && !*e.InTransaction:
		for _, held := range p.locked {
			held.queue.commit = e
			held.queue.compare()
		}
		p.locked = p.locked[:0]
	case h != nil && h.locksRows && len(p.locked) < followedLocks:
		p.locked = append(p.locked, h)
		h.holdsRows = h.holdsRows || e.InTransaction != nil
	}
}

// Gap counts it against the steps of its server.
func (o *slowing) Gap(g *facts.Gap) {
	if server := o.servers.Find(g.Server); server != nil {
		server.gaps++
	}
}

// noteCut takes a request whose shape may not be its statement's.
func (o *slowing) noteCut(e *record.Exchange) {
	if server := o.servers.Find(e.Server); server != nil {
		server.cut++
	}
}

// mayHaveWaited reports whether the capture may lack the COMMITs or the other slow runs that would excuse a step.
func (s *step) mayHaveWaited() bool {
	often := func(n int64) bool { return lossyRuns*n >= s.runs.Count+s.others.runs+s.others.unjudged }
	someWaited, inCompany := fewRuns*s.waited >= s.runs.Count, s.others.slow >= s.runs.Count
	return !s.lostIndex() && (often(s.others.gaps) && (s.holdsRows || inCompany) || often(s.others.gaps+s.others.cut) && someWaited)
}
