package locks

import (
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/sqltext"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// settling is how long after a wait or a hold has ended its counterpart may still be reported.
	settling = 2 * time.Second
	// neighbours is how many waits that end together are compared with each other.
	neighbours = 32
)

var (
	waitLimit      = &observe.Limit{Max: 4 << 10, What: "requests that may have waited for a lock"}
	failedLimit    = &observe.Limit{Max: 8 << 10, What: "requests that waited for a lock or failed to get one"}
	holdLimit      = &observe.Limit{Max: 4 << 10, What: "long transactions and statements"}
	heldStatements = &observe.Limit{Max: 32 << 10, What: "statements of long transactions"}
)

// A wait is a request that was slow, or failed to get a lock.
type wait struct {
	*statement
	// crowded is set if a slow request for something else ended with it, and
	// stalled if that was a COMMIT, which waits for the disk and for no row.
	crowded, stalled bool
	strangers        int  // slow requests for other tables that ended with it
	outlasted        bool // the capture
	amidOverload     bool // it was abandoned while much else was slow

	explained bool  // by a deadlock, a metadata lock or the network
	blocker   *hold // of a row, with the statement that locked it
	lock      *statement
}

// A hold is a time in which one connection may have kept others waiting.
type hold struct {
	*session
	activity
	release
	form          form
	statements    []*statement
	blamed        bool
	amidOverload  bool            // it ended while much else was slow
	usedMeanwhile []sqltext.Table // by others, if it was idle
	victims       []*wait         // of its row locks
}

type form uint8

const (
	transaction form = iota
	tableLocks
	oneStatement
)

// A release is the end of a hold. Its locks went between releasing and released.
type release struct {
	how                 releaseKind
	by                  *record.Exchange // if a request did it
	at                  observe.Point
	releasing, released time.Time
}

type releaseKind uint8

const (
	notReleased releaseKind = iota
	byStatement
	byFinishing
	byClientClose
	byServerClose
	lostDeadlock
	outOfSight
)

func (o *observer) releaseBy(e *record.Exchange, how releaseKind) release {
	return release{how: how, by: o.capture.Shown(e), at: observe.Request(e), releasing: e.Time, released: observe.EndOf(e)}
}

// began returns the zero time for a hold that may be older than the capture, and was not seen to wait.
func (h *hold) began() time.Time {
	if h.unseenStart {
		return h.waitedUntil
	}
	return h.first.Time
}

// frees reports whether a request that returned at t did so as the hold ended.
func (h *hold) frees(t time.Time) bool {
	return h.how != notReleased && h.how != outOfSight && within(t, h.releasing.Add(-overtaking), h.released.Add(sameMoment))
}

// outlasts reports whether the hold's end fits a wait for it: a request cannot
// go on before the release, and has no reason to fail after it.
func (h *hold) outlasts(w *wait) bool {
	if w.wentOn() {
		return h.how != notReleased && within(h.releasing, w.Time, w.end.Add(overtaking))
	}
	return !h.releasing.Before(w.end.Add(-overtaking))
}

// concerns reports whether a wait and a hold are worth remembering for each other.
func (h *hold) concerns(w *wait) bool {
	if h.Stream == w.Stream || h.Server != w.Server || h.began().After(w.end) || h.releasing.Before(w.Time) {
		return false
	}
	if w.wentOn() && !h.outlasts(w) {
		return false
	}
	if h.unseenStart && (h.frees(w.end) || w.locksTables()) || h.form == tableLocks {
		return true
	}
	return slices.ContainsFunc(h.statements, func(s *statement) bool {
		if s.Action == sqltext.Read && w.Action == sqltext.Read && !h.frees(w.end) && !h.letsQueueGo(w.end) {
			return false
		}
		return shareTable(s, w.statement, anyAccess) || conflictOf(s, w.statement) != noConflict
	})
}

// memory has the waits and the holds, each roughly by their ends. One that has
// no counterpart is forgotten when it has settled, so that a long capture of
// slow reports and long transactions leaves room for the lock that matters.
type memory struct {
	waits                      []*wait
	holds                      []*hold
	settledWaits, settledHolds int
	held                       int // statements, of all holds
	nextSettling               time.Time
}

func (m *memory) unsettled() bool {
	return m.settledWaits < len(m.waits) || m.settledHolds < len(m.holds)
}

// keepSlow takes a statement that was slow or failed to get a lock: it may have waited, or kept others waiting.
func (o *observer) keepSlow(c *connection, s *statement, inTransaction bool) {
	if o.noteStall(s); s.Action < sqltext.Read && s.Action != sqltext.Commit {
		return
	}
	if (s.locksRows() || s.Action == sqltext.Commit) && s.wentOn() {
		o.slowWrites.add(s.Exchange)
	}
	if !inTransaction && !s.lockFailed() && s.Action != sqltext.Commit && !prepares(s.Exchange) {
		r := release{how: byFinishing, at: observe.Reply(s.Exchange), releasing: s.end, released: s.end}
		if s.end.Equal(never) {
			r.how = notReleased
		}
		h := &hold{session: c.session, form: oneStatement, activity: activity{first: s.Exchange, last: s.Exchange}, release: r, statements: []*statement{s}}
		h.amidOverload = o.amidOverload(h)
		o.addHold(h)
	}
	// A reply that has begun waits for no table.
	if s.Action == sqltext.Read && s.FirstByteUS != nil && !s.lockFailed() {
		begun := *s
		if begun.end = s.Time.Add(time.Duration(*s.FirstByteUS) * time.Microsecond); begun.took() < shortestWait {
			return
		}
		s = &begun
	}
	limit := waitLimit
	if s.lockFailed() {
		limit = failedLimit
	}
	if o.capture.Room(len(o.waits), limit) {
		o.addWait(&wait{statement: s, outlasted: s.end.Equal(never), amidOverload: s.abandoned() && o.slowWrites.crowd(&s.Place, s.end)})
	}
}

func (m *memory) addWait(w *wait) {
	for _, other := range m.waits[max(m.settledWaits, len(m.waits)-neighbours):] {
		if w.wentOn() && other.wentOn() && other.Server == w.Server && w.end.Sub(other.end).Abs() <= sameMoment && conflictOf(other.statement, w.statement) != certain {
			w.crowded, other.crowded = true, true
			if !shareTable(w.statement, other.statement, anyAccess) {
				w.strangers++
				other.strangers++
			}
			w.stalled, other.stalled = w.stalled || other.Action == sqltext.Commit, other.stalled || w.Action == sqltext.Commit
		}
	}
	m.waits = append(m.waits, w)
}

// keepHold takes what has ended, unless it was too short to matter.
func (o *observer) keepHold(c *connection, a *activity, form form, r release) {
	if !a.unseenStart && r.releasing.Sub(a.first.Time) < shortestWait {
		return
	}
	h := &hold{session: c.session, activity: *a, release: r, form: form, statements: o.shapes.readAll(a.exchanges)}
	if h.exchanges = nil; r.how != notReleased && r.how != outOfSight {
		h.pause(r.releasing)
	}
	if a.unseenStart && r.by != nil {
		o.lateCommits.add(r.by)
	}
	if h.amidOverload = o.amidOverload(h); h.wasIdle() {
		h.usedMeanwhile = o.usedInLastMoments(h)
	}
	o.addHold(h)
}

func (o *observer) addHold(h *hold) {
	if o.capture.Room(len(o.holds), holdLimit) && o.capture.Room(o.held, heldStatements) {
		o.holds, o.held = append(o.holds, h), o.held+len(h.statements)
	}
}

// settle forgets what ended a while before now and has no counterpart.
func (o *observer) settle(now time.Time) {
	o.nextSettling = now.Add(settling / 4)
	before := now.Add(-settling)
	o.waits, o.settledWaits = sift(o.waits, o.settledWaits, func(w *wait) bool { return w.end.Before(before) || w.end.Equal(never) }, o.needsWait)
	o.holds, o.settledHolds = sift(o.holds, o.settledHolds, func(h *hold) bool { return h.released.Before(before) || h.how == notReleased }, func(h *hold) bool {
		if o.needsHold(h) {
			return true
		}
		o.noteIdle(h)
		o.held -= len(h.statements)
		return false
	})
}

// sift goes on from list[settled] while items are due, and drops those not to keep.
func sift[T any](list []T, settled int, due, keep func(T) bool) ([]T, int) {
	next := settled
	for ; next < len(list) && due(list[next]); next++ {
		if keep(list[next]) {
			list[settled] = list[next]
			settled++
		}
	}
	return slices.Delete(list, settled, next), settled
}

func (m *memory) needsWait(w *wait) bool {
	if !w.wentOn() || w.locksTables() {
		return true
	}
	for _, h := range slices.Backward(m.holds) {
		if h.released.Before(w.Time.Add(-settling)) {
			break
		}
		if h.concerns(w) {
			return true
		}
	}
	// It may have waited for a holder that is not in the capture.
	return w.locksRows() && w.took() >= harmfulWait && !w.mayWork()
}

func (m *memory) needsHold(h *hold) bool {
	for _, w := range slices.Backward(m.waits) {
		if w.end.Before(h.began().Add(-settling)) {
			break
		}
		if h.concerns(w) {
			return true
		}
	}
	return h.how == notReleased
}

// finish ends what was open with the capture, and puts all in the order of its beginning.
func (o *observer) finish(earlier observe.Incidents) {
	ended := o.capture.Ended
	o.noteLastStalls()
	for _, h := range o.holds {
		h.amidOverload = h.amidOverload || o.stalls.at(h.Server, h.releasing)
		if h.how == notReleased {
			h.releasing, h.released = ended, ended
			h.pause(ended)
		}
		// A statement without a reply may have waited until the next one.
		next := h.releasing
		for _, s := range slices.Backward(h.statements) {
			if !observe.Answered(s.Exchange) {
				s.end = next
			}
			next = s.Time
		}
	}
	for _, w := range o.waits {
		if w.end = earliest(w.end, ended); w.abandoned() {
			w.amidOverload = w.amidOverload || o.stalls.at(w.Server, w.end) || w.outlasted && o.slowWrites.crowd(&w.Place, ended)
		}
		if !w.lockFailed() && earlier.Explaining(observe.SpanOf(w.Exchange, w.end)) != nil {
			w.stalled, w.crowded, w.explained = true, true, w.abandoned()
		}
		w.explained = w.explained || o.deadlocks.slowParties[w.Exchange]
	}
	o.waits = slices.DeleteFunc(o.waits, func(w *wait) bool { return w.took() < shortestWait && !w.lockFailed() })
	slices.SortStableFunc(o.waits, byStart)
	slices.SortStableFunc(o.holds, func(a, b *hold) int { return a.began().Compare(b.began()) })
}

func byStart(a, b *wait) int { return a.Time.Compare(b.Time) }
