package locks

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/elapsed"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/sqltext"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// A transaction keeps its first statements, and then only those of a new shape.
	firstStatements = 32
	mostStatements  = 48
)

var openStatements = &observe.Limit{Max: 32 << 10, What: "statements of open transactions"}

type observer struct {
	capture     *observe.Capture
	shapes      shapes
	connections map[int64]*connection
	remembered  int // statements, of all open transactions
	memory
	stalls             stalls
	recent, slowWrites recent
	lateCommits        recent // of transactions that began before the capture
	deadlocks          deadlocks
	idle               *observe.Groups[idleKey, idleGroup]
}

func newObserver(c *observe.Capture) observe.Observer {
	o := &observer{capture: c, shapes: newShapes(c), connections: map[int64]*connection{}, idle: observe.NewGroups[idleKey, idleGroup](c, idleGroups)}
	o.deadlocks = deadlocks{shapes: o.shapes, slowParties: map[*record.Exchange]bool{}, groups: observe.NewGroups[deadlockKey, deadlockGroup](c, deadlockGroups)}
	return o
}

// A session is who is at the other end. It outlives its connection's state.
type session struct {
	record.Place
	user string
	// These are known once the connection has ended.
	id          uint64
	waitedUntil time.Time // for the reply to a request that was sent before the capture
}

type connection struct {
	*session
	transaction  activity
	tableLocks   activity
	unanswered   *record.Exchange // the first: those behind it wait for it
	lockedTables bool             // it has been seen to lock or unlock some
	manual       bool             // it has turned autocommit off
}

// An activity is what a connection has done since it began to hold something.
type activity struct {
	exchanges   []*record.Exchange
	first, last *record.Exchange // nil if nothing is held
	requests    int
	unseenStart bool // it may have begun before the capture
	leftOut     bool // exchanges lacks some
	silence     time.Duration
	silentAfter *record.Exchange
}

func (a *activity) open() bool { return a.first != nil }

// pause notes that the connection said nothing from its last reply until then.
func (a *activity) pause(until time.Time) {
	if !observe.Answered(a.last) && a.last.Status != dissect.StatusNoReply {
		return
	}
	if silence := elapsed.Between(a.last.Time, until) - observe.Took(a.last); silence > a.silence {
		a.silence, a.silentAfter = silence, a.last
	}
}

func (a *activity) note(e *record.Exchange) {
	if a.open() {
		a.pause(e.Time)
	} else {
		a.first = e
	}
	a.last = e
	a.requests++
}

// runsSQL tells a statement from a prepare, a ping or a close.
func runsSQL(e *record.Exchange) bool { return sqltext.RunsStatement(e.Command) }

// control returns the action of a statement that begins or ends a hold, and spares the others the cache.
func (o *observer) control(e *record.Exchange) sqltext.Action {
	switch shape := e.Shape; {
	case shape == "begin":
		return sqltext.Begin
	case shape == "commit":
		return sqltext.Commit
	case len(shape) < 3:
	default:
		switch shape[:3] {
		case "beg", "sta", "com", "rol", "xa ", "loc", "unl", "flu":
			if action := o.shapes.of(shape).Action; action < sqltext.Read || action == sqltext.LockTables {
				return action // and not for "BEGIN; UPDATE …", whose UPDATE must be remembered
			}
		}
	}
	return sqltext.OtherAction
}

func (o *observer) Exchange(e *record.Exchange) {
	if e.Protocol != "mysql" {
		return
	}
	c, known := o.connections[e.Stream]
	if !known {
		c = &connection{session: &session{Place: e.Place}}
		o.connections[e.Stream] = c
	}
	c.user = e.User
	o.recent.add(e)
	o.shapes.noteCut(e)
	c.followAutocommit(e)
	if len(o.deadlocks.open) > 0 {
		o.deadlocks.follow(e, c.transaction.exchanges)
	}
	if e.Status == dissect.StatusUnanswered && c.unanswered == nil {
		c.unanswered = e
	}
	// No user is known where the login was not captured.
	action, late := o.control(e), !known && e.User == ""
	if late && (action == sqltext.Commit || action == sqltext.Rollback) {
		c.transaction = activity{first: e, last: e, unseenStart: true}
	}
	inTransaction := o.followTransaction(c, e, action, late)
	if c.tableLocks.open() || action == sqltext.LockTables || action == sqltext.UnlockTables {
		o.followTableLocks(c, e, action)
	}
	if (observe.Took(e) >= shortestWait || e.ErrorCode == errLockWaitTimeout || e.ErrorCode == errLockNoWait) && (runsSQL(e) || prepares(e)) && e.ErrorCode != errDeadlock {
		o.keepSlow(c, o.shapes.read(e), inTransaction)
	}
	if o.unsettled() && e.Time.After(o.nextSettling) {
		o.settle(e.Time)
	}
}

func (c *connection) followAutocommit(e *record.Exchange) {
	if strings.HasPrefix(e.Shape, "set ") && strings.Contains(e.Shape, "autocommit") && e.Status == dissect.StatusOK {
		if m := setsAutocommit.FindStringSubmatch(e.Query); m != nil {
			c.manual = m[1] != ""
		}
	}
}

var setsAutocommit = regexp.MustCompile(`(?i)autocommit\s*=\s*(?:(0|off|false)|1|on|true)\b`)

// followTransaction reports whether e is part of one.
func (o *observer) followTransaction(c *connection, e *record.Exchange, action sqltext.Action, late bool) bool {
	t := &c.transaction
	flagged := e.InTransaction != nil && *e.InTransaction
	if e.ErrorCode == errDeadlock {
		o.deadlocks.begin(e, t.exchanges, o.connections)
	}
	if t.open() {
		switch {
		case e.ErrorCode == errDeadlock:
			o.endTransaction(c, o.releaseBy(e, lostDeadlock))
		case action == sqltext.Commit, action == sqltext.Rollback, action == sqltext.Begin, e.InTransaction != nil && !flagged:
			o.endTransaction(c, o.releaseBy(e, byStatement))
		case e.Status == dissect.StatusUnknown && e.Query == "": // it may have been a COMMIT
			o.endTransaction(c, o.releaseBy(e, outOfSight))
		}
	}
	if !t.open() {
		// The flag is at the end of a result, which a short snaplen cuts off.
		implied := c.manual && e.Status == dissect.StatusUnknown && observe.Answered(e) && runsSQL(e) && action == sqltext.OtherAction
		if !flagged && !implied {
			return false
		}
		t.unseenStart = late && action != sqltext.Begin
	}
	t.note(e)
	if action == sqltext.OtherAction && runsSQL(e) {
		o.remember(t, e)
	}
	return true
}

func (o *observer) remember(t *activity, e *record.Exchange) {
	n := len(t.exchanges)
	repeats := n >= firstStatements && slices.ContainsFunc(t.exchanges, func(x *record.Exchange) bool { return x.Shape == e.Shape })
	if repeats || n == mostStatements || !o.capture.Room(o.remembered, openStatements) {
		t.leftOut = true
		return
	}
	t.exchanges = append(t.exchanges, e)
	o.remembered++
}

func (o *observer) endTransaction(c *connection, r release) {
	t := &c.transaction
	o.keepHold(c, t, transaction, r)
	o.remembered -= len(t.exchanges)
	*t = activity{exchanges: o.deadlocks.retire(t.exchanges)}
}

// followTableLocks follows LOCK TABLES, which no flag of a reply tells of.
func (o *observer) followTableLocks(c *connection, e *record.Exchange, action sqltext.Action) {
	t := &c.tableLocks
	if action == sqltext.UnlockTables && !c.lockedTables && e.User == "" { // it locked them before the capture
		*t = activity{first: e, last: e, unseenStart: true}
	}
	if c.lockedTables = true; t.open() {
		global := t.first.Shape[0] == 'f' // FLUSH's lock lasts through the BEGIN of a backup
		switch {
		case action == sqltext.UnlockTables, !global && (action == sqltext.LockTables || action == sqltext.Begin),
			e.Command == "COM_RESET_CONNECTION", e.Command == "COM_CHANGE_USER":
			o.keepHold(c, t, tableLocks, o.releaseBy(e, byStatement))
		case e.Status == dissect.StatusUnknown && e.Query == "":
			o.keepHold(c, t, tableLocks, o.releaseBy(e, outOfSight))
		default:
			t.note(e)
			return
		}
		*t = activity{}
	}
	if action == sqltext.LockTables && e.Status == dissect.StatusOK {
		t.note(e)
		t.exchanges = []*record.Exchange{e}
	}
}

// Gap ends what a connection holds if a request of it is lost, since that may have been a COMMIT or an UNLOCK.
func (o *observer) Gap(g *facts.Gap) {
	c := o.connections[g.Stream]
	if c == nil || g.From != dissect.Client {
		return
	}
	if t := &c.transaction; t.open() {
		o.endTransaction(c, t.releaseAfterLast())
	}
	if t := &c.tableLocks; t.open() {
		o.keepHold(c, t, tableLocks, t.releaseAfterLast())
		*t = activity{}
	}
}

// releaseAfterLast is the earliest at which an unseen request can have ended it.
func (a *activity) releaseAfterLast() release {
	at := observe.Reply(a.last)
	return release{how: outOfSight, at: at, releasing: at.Time, released: at.Time}
}

func (o *observer) Connection(r *record.Connection, f *facts.Connection) {
	end := o.releaseByEnd(r, f)
	c := o.connections[r.Stream]
	if c == nil {
		if r.Midstream && end.how != notReleased && f.FirstData[dissect.Server].Number == 0 { // it said nothing, and may have held anything
			o.addHold(&hold{session: &session{Place: r.Place}, activity: activity{unseenStart: true}, release: end})
		}
		return
	}
	delete(o.connections, r.Stream)
	c.id = r.ConnectionID
	if reply := f.FirstData[dissect.Server]; r.Midstream && reply.Number < f.FirstData[dissect.Client].Number {
		c.waitedUntil = reply.Time
	}
	if e := c.unanswered; e != nil && (runsSQL(e) || prepares(e)) {
		s := o.shapes.read(e)
		if s.end = end.releasing; s.took() >= shortestWait {
			o.keepSlow(c, s, c.transaction.open())
		}
	}
	if c.transaction.open() {
		o.endTransaction(c, end)
	}
	if c.tableLocks.open() {
		o.keepHold(c, &c.tableLocks, tableLocks, end)
	}
}

// releaseByEnd returns how a connection's end released what it held.
func (o *observer) releaseByEnd(r *record.Connection, f *facts.Connection) release {
	end := release{how: notReleased, releasing: never, released: never}
	for side, e := range f.Ends {
		how := byClientClose
		switch {
		case e.Why == dissect.CaptureEnded, e.Frame.Number == 0, !e.Frame.Time.Before(end.releasing):
			continue
		case !e.Why.Deliberate() && (f.Ends[0].Why.Deliberate() || f.Ends[1].Why.Deliberate()):
			continue
		case !e.Why.Deliberate():
			how = outOfSight
		case dissect.Side(side) == dissect.Server:
			how = byServerClose
		}
		end = release{how: how, at: o.capture.At(r.Stream, e.Frame), releasing: e.Frame.Time, released: e.Frame.Time}
	}
	return end
}
