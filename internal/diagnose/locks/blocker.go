package locks

import (
	"slices"
	"time"
)

// longestChain bounds the way to a root, which a deadlock that the server does not detect makes a circle.
const longestChain = 16

// A claim is the case that one hold kept one request waiting for a row.
type claim struct {
	hold     *hold
	lock     *statement // nil if it was not captured
	conflict conflict
	since    time.Time
}

// lockedSince returns from when a statement surely held its rows against a wait.
// One that is slow may itself be waiting, and then has them only at its end.
func lockedSince(s *statement, w *wait) time.Time {
	if s.Shape != w.Shape && (s.works() || outlastsTimeout(s, w)) {
		return s.Time
	}
	return s.end
}

// outlastsTimeout reports whether s took so long that, had it waited for a row, it would have failed as w did.
func outlastsTimeout(s *statement, w *wait) bool {
	return w.lockFailed() && w.took() >= shortestWait && s.took() > w.took()+harmfulWait
}

// claimOn returns the hold's strongest case, whatever became of the wait.
func (h *hold) claimOn(w *wait) claim {
	c := claim{hold: h}
	if h.Stream == w.Stream || h.Server != w.Server || h.form == tableLocks || h.how == lostDeadlock || h.began().After(w.end) || h.releasing.Before(w.Time) {
		return c
	}
	if h.unseenStart {
		c.conflict, c.since = remote, h.began()
	}
	for _, s := range h.statements {
		conflict := conflictOf(s, w.statement)
		if conflict == remote && h.leftOut && !s.inserts() && len(s.Tables) > 0 && len(w.Tables) > 0 {
			conflict = possible // one of the same shape may have locked the row
		}
		if conflict <= c.conflict || s.lockFailed() {
			continue
		}
		// A row may change hands during a wait, but a guess must account for all of it.
		since := lockedSince(s, w)
		if since.Before(w.Time.Add(overtaking)) && !since.After(w.end) || conflict == certain && overlap(since, h.releasing, w.Time, w.end) > w.took()/2 {
			c.lock, c.conflict, c.since = s, conflict, since
		}
	}
	return c
}

// covers reports whether the claim accounts for most of a wait, and for how it ended.
func (c claim) covers(w *wait) bool {
	if c.conflict == noConflict || !c.hold.outlasts(w) {
		return false
	}
	if w.took() < shortestWait { // NOWAIT meets short transactions as a matter of course
		return c.hold.releasing.Sub(c.since) >= harmfulWait
	}
	return overlap(c.since, c.hold.releasing, w.Time, w.end) >= w.took()/2
}

// freed reports whether the request returned as the hold ended, and for no other visible reason.
func (c claim) freed(w *wait) bool { return w.wentOn() && !w.stalled && c.hold.frees(w.end) }

func (c claim) assign(w *wait) {
	w.blocker, w.lock = c.hold, c.lock
	c.hold.victims = append(c.hold.victims, w)
}

// findBlockers gives each wait the hold that it waited for, where there is evidence, the strongest first.
func findBlockers(waits []*wait, holds []*hold) {
	guesses := map[*wait][]claim{}
	freedBy := map[*hold]int{}
	for _, w := range waits {
		var best claim
		for _, h := range holds {
			switch c := h.claimOn(w); {
			case !c.covers(w), c.conflict != certain && c.freed(w) && (h.amidOverload || queueMoved(w, h, waits)):
			case c.conflict == certain, c.conflict == possible && c.freed(w):
				if c.conflict > best.conflict || c.conflict == best.conflict && c.since.Before(best.since) {
					best = c
				}
			case !w.wentOn() && (c.conflict == possible || c.lock != nil && c.lock.cut), c.freed(w):
				if len(guesses[w]) < 2 { // a second is enough for doubt
					guesses[w] = append(guesses[w], c)
				}
			}
		}
		if best.hold != nil {
			best.assign(w)
		} else if g := guesses[w]; len(g) == 1 && g[0].freed(w) {
			freedBy[g[0].hold]++
		}
	}
	// Where the text shows no conflict, one request that returns at a release is chance, unless that is a COMMIT out of nowhere.
	for _, w := range waits {
		if g := guesses[w]; w.blocker == nil && len(g) == 1 && g[0].freed(w) {
			if h := g[0].hold; freedBy[h] > 1 || len(h.victims) > 0 || h.unseenStart && h.how == byStatement && !w.mayWork() {
				g[0].assign(w)
			}
		}
	}
	joinQueues(waits, holds)
	for _, w := range waits {
		if g := guesses[w]; w.blocker == nil && len(g) == 1 && g[0].conflict == possible && !w.wentOn() && isOnlySuspect(g[0].hold, w, waits) {
			g[0].assign(w)
		}
	}
	joinUnread(waits, holds)
}

// joinUnread gives a hold that has victims the requests without a text that
// timed out meanwhile. Nothing shows that they met a second lock.
func joinUnread(waits []*wait, holds []*hold) {
	for _, w := range waits {
		if w.blocker != nil || !w.lockFailed() || len(w.Tables) > 0 {
			continue
		}
		for _, h := range holds {
			if len(h.victims) == 0 {
				continue
			}
			if c := h.claimOn(w); c.covers(w) {
				c.assign(w)
				break
			}
		}
	}
}

// queueMoved reports whether another request got w's row while w waited and h
// lasted. Then h did not have that row, and w's turn came at its end by chance.
func queueMoved(w *wait, h *hold, waits []*wait) bool {
	return slices.ContainsFunc(waits, func(other *wait) bool {
		return within(other.end, w.Time, h.releasing.Add(-overtaking)) && other.Stream != h.Stream && other.wentOn() &&
			conflictOf(other.statement, w.statement) == certain
	})
}

// joinQueues gives the holds that have victims those who stood in the same
// queue: they failed meanwhile, or got the row one after another.
func joinQueues(waits []*wait, holds []*hold) {
	holds = slices.DeleteFunc(slices.Clone(holds), func(h *hold) bool { return len(h.victims) == 0 })
	for _, w := range slices.SortedStableFunc(slices.Values(waits), func(a, b *wait) int { return a.end.Compare(b.end) }) {
		for _, h := range holds {
			if w.blocker != nil {
				break
			}
			c := h.claimOn(w)
			if c.conflict == noConflict || w.wentOn() && !h.outlasts(w) {
				continue
			}
			// Without a reply, nothing says that it waited for a row at all.
			if w.amidOverload || w.abandoned() && c.conflict == possible && !c.covers(w) {
				continue
			}
			follows := func(v *wait) bool {
				return conflictOf(v.statement, w.statement) == certain ||
					c.conflict == remote && v.Shape == w.Shape && len(w.Tables) == 0 ||
					// The holder has shown that it locks more than its text says.
					c.conflict == remote && v.Shape == w.Shape && w.lockFailed() && c.covers(w) && v.lock != nil && conflictOf(v.lock, v.statement) == remote ||
					c.conflict == possible && (!w.wentOn() || w.end.Sub(v.end).Abs() <= sameMoment)
			}
			if c.conflict == certain || slices.ContainsFunc(h.victims, follows) {
				c.assign(w)
			}
		}
	}
}

// isOnlySuspect judges a hold that wrote to the table, but to rows that cannot
// be compared. It is cleared if the row was locked without it too. A request
// that got no error must have company, or it may just be slow.
func isOnlySuspect(h *hold, w *wait, waits []*wait) bool {
	company := false
	for _, other := range waits {
		if other.Stream == h.Stream || other.Shape != w.Shape || other.Server != w.Server {
			continue
		}
		outside := other.Time.Before(h.began().Add(-overtaking)) || other.Time.After(h.released)
		if outside && !other.wentOn() && other.blocker == nil && other.end.Sub(w.end).Abs() < time.Minute && conflictOf(other.statement, w.statement) >= possible {
			return false
		}
		company = company || other.Stream != w.Stream && !outside
	}
	return w.lockFailed() || company && !w.mayWork() && !w.amidOverload && !h.amidOverload
}

// rootOf follows a wait through holders that were themselves waiting for most
// of it, and returns the last wait. That one's blocker, if any, is the root.
func rootOf(w *wait, byStream map[int64][]*wait) *wait {
	for range longestChain {
		if w.blocker == nil {
			break
		}
		var next *wait
		var waited time.Duration
		for _, own := range byStream[w.blocker.Stream] {
			shared := overlap(own.Time, own.end, w.Time, w.end)
			isLock := w.lock != nil && own.Exchange == w.lock.Exchange
			works := own.works() || own.mayWork() && outlastsTimeout(own.statement, w)
			if shared >= 0 && (own.blocker != nil || own.lockFailed() || !works && !isLock) {
				next, waited = own, waited+shared
			}
		}
		if next == nil || waited < w.took()/2 {
			break
		}
		w = next
	}
	return w
}
