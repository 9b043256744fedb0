package queries

import (
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/sqltext"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// A slow run is also this much slower than its baseline. A write waits for a disk, which varies more.
	leastDelay, leastWriteDelay = 10 * time.Millisecond, 50 * time.Millisecond
	// moreRows is the growth of a result that explains its time.
	moreRows = 4
	// The last mostChanges DDL statements are named if they ran within changeTime before a step.
	mostChanges = 64
	changeTime  = 5 * time.Minute
	// leastRTO is Linux's shortest wait for a lost segment.
	leastRTO = 200 * time.Millisecond
)

var querySlowed = &observe.Kind{
	ID: "query_slowed", Severity: observe.Problem,
	Title: "One query has turned slow",
	Shows: "A shape takes 8 times its earlier median and 10 ms more (50 ms for a write), not counting the round trip, in four of five runs, at least 5 times and for 2 s. " +
		"Its results have not grown to match, most runs of other shapes keep their times (unless its table has just lost an index), and no lock or packet loss explains it. " +
		"Nor do half of its slow runs end together with slow ones on other tables, as on an overloaded server, or at the COMMIT of a transaction that ran it too, as in a queue for a row. " +
		"Where the capture lacks part of 1 request in 100, it is advice if an eighth of the runs ended so. With lost frames it is also advice for a shape that holds rows in transactions, or if as many runs of others were slow.",
	Names: "The shape, and any DDL on its tables just before.",
	Hint: "Run EXPLAIN on it, and look for a full scan. SHOW INDEX shows whether an index is gone, and ANALYZE TABLE mends a plan " +
		"that stale statistics have changed. The slow query log has its Rows_examined, if long_query_time is low enough.",
}

// QuerySlowed finds shapes whose latency steps up.
var QuerySlowed = observe.Family{Kinds: []*observe.Kind{querySlowed}, New: func(c *observe.Capture) observe.Observer {
	return &slowing{capture: c, shapes: observe.NewGroups[statement, history](c, shapeLimit),
		servers: observe.NewGroups[netip.AddrPort, server](c, serverLimit), open: map[int64]*path{}}
}}

var (
	stepLimit    = &observe.Limit{Max: 128, What: "times that a query turned slow"}
	delayedLimit = &observe.Limit{Max: 1024, What: "connections that one slowed query delayed"}
)

type slowing struct {
	capture *observe.Capture
	shapes  *observe.Groups[statement, history]
	servers *observe.Groups[netip.AddrPort, server]
	open    map[int64]*path
	changes []*record.Exchange
	steps   []*step
}

func (o *slowing) Exchange(e *record.Exchange) {
	if e.Protocol != "mysql" || e.Status == dissect.StatusNoReply {
		return
	}
	p := o.open[e.Stream]
	if p == nil {
		p = &path{fastest: math.MaxInt64, lightest: math.MaxInt64}
		o.open[e.Stream] = p
	}
	if observe.IsCut(e) {
		o.noteCut(e)
	}
	h := o.shapes.Find(statementOf(e))
	if h == nil {
		h = o.meet(e)
	}
	took := p.follow(e, h == nil)
	if p.followLocks(e, h); h == nil {
		o.noteOther(e, took-p.distance())
		return
	}
	switch timedOut := e.ErrorCode == 1969 || e.ErrorCode == 3024; {
	case e.Status == dissect.StatusUnanswered && h.step != nil:
		o.delay(h.step, e) // its client may have given up
	case !observe.Answered(e) || e.Status == dissect.StatusError && !timedOut:
		h.skip()
	case !h.known():
		h.skip()
		h.add(e, took)
	default:
		o.judge(h, e, took, p.distance())
	}
}

// noteOther takes a request that has no history.
func (o *slowing) noteOther(e *record.Exchange, took time.Duration) {
	unnamed := e.Command == "COM_STMT_EXECUTE" && e.Query == ""
	if !unnamed && took < stall {
		return
	}
	switch server := o.servers.Find(e.Server); {
	case server == nil:
	case unnamed: // it may be the slowed query itself, fast or slow
		server.unjudged++
	default:
		server.compare(&slowRun{from: observe.EndOf(e).Add(-took), until: observe.EndOf(e)})
	}
}

// meet takes a shape without a history, and returns one if it is to have it.
func (o *slowing) meet(e *record.Exchange) *history {
	if !observe.UsesTables(e.Shape) {
		switch verb, _, _ := strings.Cut(e.Shape, " "); verb {
		case "alter", "analyze", "create", "drop", "optimize", "rename":
			if e.Status != dissect.StatusError {
				o.changes = append(o.changes[max(len(o.changes)+1-mostChanges, 0):], e)
			}
		}
		return nil
	}
	server := o.servers.Get(e.Server)
	if server == nil {
		return nil
	}
	h := o.shapes.Get(statementOf(e))
	if h != nil {
		h.locksRows = locksRows(e.Shape) || e.Status == dissect.StatusUnknown // a snaplen may cut FOR UPDATE too
		if h.server, h.leastDelay = server, leastDelay; isWrite(e.Shape) {
			h.leastDelay = leastWriteDelay
		}
	}
	return h
}

func (o *slowing) judge(h *history, e *record.Exchange, took, distance time.Duration) {
	// The way to a distant server must neither hide a step nor pass for one.
	slow := took-distance >= max(slowFactor*(h.median-distance), h.median) && took-h.median >= h.leastDelay+distance
	slower := slow || took >= slowFactor*h.median
	h.own.add(slower)
	h.server.add(slower)
	if !slow {
		h.add(e, took)
		h.noteFast(e)
		return
	}
	// After a late start, a connection's first exchanges come only once its protocol is known.
	if observe.EndOf(e).Before(h.latest.Time) {
		return
	}
	if h.step == nil {
		h.step = &step{before: h.latest, usual: h.median, usualRows: h.rows, othersBefore: h.others(), streams: map[int64]int{}}
	}
	s := h.step
	s.add(e, took)
	s.others, s.holdsRows = h.others().minus(s.othersBefore), h.holdsRows
	o.delay(s, e)
	if h.table == "" {
		h.table = firstTable(e.Shape)
	}
	h.queue.run = &slowRun{step: s, table: h.table, from: observe.EndOf(e).Add(-took), until: observe.EndOf(e)}
	h.queue.compare()
	h.server.compare(h.queue.run)
	if !s.confirmed && h.hasStepped() && o.capture.Room(len(o.steps), stepLimit) {
		s.confirmed, s.change = true, o.changeBefore(s.runs.First)
		o.steps = append(o.steps, s)
	}
}

// firstTable returns the shape itself if it names none, as a CALL does.
func firstTable(shape string) string {
	if tables := sqltext.ReadStatement(shape).Tables; len(tables) > 0 {
		return tables[0].Name
	}
	return shape
}

// delay notes that a connection waited for a step's shape.
func (o *slowing) delay(s *step, e *record.Exchange) {
	span := observe.SpanOf(e, e.Time)
	if at, ok := s.streams[e.Stream]; ok {
		s.delayed[at].Until = span.Until
	} else if len(s.delayed) < mostSpans || s.confirmed && o.capture.Room(len(s.delayed), delayedLimit) {
		s.streams[e.Stream], s.delayed = len(s.delayed), append(s.delayed, span)
	}
}

// changeBefore returns the latest DDL on a table of e, or nil.
func (o *slowing) changeBefore(e *record.Exchange) *record.Exchange {
	tables := sqltext.ReadStatement(e.Shape).Tables
	isRead := func(t sqltext.Table) bool {
		return slices.ContainsFunc(tables, func(u sqltext.Table) bool { return t.Name == u.Name })
	}
	for _, change := range slices.Backward(o.changes) {
		if change.Server == e.Server && change.Time.Before(observe.EndOf(e)) && e.Time.Sub(observe.EndOf(change)) <= changeTime &&
			slices.ContainsFunc(sqltext.ReadStatement(change.Shape).Tables, isRead) {
			return change
		}
	}
	return nil
}

func (o *slowing) Connection(c *record.Connection, _ *facts.Connection) { delete(o.open, c.Stream) }

func (o *slowing) Conclude(earlier observe.Incidents) (found observe.Incidents) {
	steps := map[statement][]*step{}
	var order []statement
	for _, s := range o.steps {
		if key := statementOf(s.before); !s.isExplained(earlier) {
			if steps[key] = append(steps[key], s); len(steps[key]) == 1 {
				order = append(order, key)
			}
		}
	}
	for _, key := range order {
		found = append(found, slowed(steps[key]))
	}
	return found
}

func (s *step) isExplained(earlier observe.Incidents) bool {
	causes := []string{"row_lock", "metadata_lock", "deadlock", "slow_reader", "mtu_black_hole"}
	if medianOf(s.times) >= leastRTO && s.rows > leastRows*float64(s.runs.Count) {
		causes = append(causes, "packet_loss") // only a long reply meets loss in most of its runs
	}
	grew := s.rows/float64(s.runs.Count) >= moreRows*s.usualRows+leastRows
	uncompared := s.others.runs == 0 && s.others.unjudged > s.runs.Count
	return (s.allSlow() || uncompared) && !s.lostIndex() || 2*s.waited >= s.runs.Count || grew || s.brokenBy(s.fastAmid) || earlier.Of(causes...).CauseOf(s.sample) != nil
}

func (s *step) allSlow() bool { return 2*s.others.slow > s.others.runs }

// lostIndex reports whether an index of its table went just before. Its scans may then slow all the rest.
func (s *step) lostIndex() bool {
	return s.change != nil && s.runs.First.Time.Sub(observe.EndOf(s.change)) <= stepTime &&
		slices.ContainsFunc([]string{"drop index", "drop key", " invisible", " ignored"}, func(words string) bool { return strings.Contains(s.change.Shape, words) })
}

// slowed tells of one shape's steps.
func slowed(steps []*step) *observe.Incident {
	s, last := steps[0], steps[len(steps)-1]
	first := s.runs.First
	i := &observe.Incident{Kind: querySlowed, Party: observe.Server, Server: first.Server, Query: first.Shape, Culprit: observe.Brief(first.Shape),
		At: observe.Request(first), Until: observe.EndOf(last.runs.Last),
		Detail:   fmt.Sprintf("At %s its median went from %s to %s", observe.Clock(first.Time), spell.Duration(s.usual), spell.Duration(medianOf(s.times))),
		Evidence: []observe.Evidence{{Point: observe.Request(s.before), What: "a run at its usual speed"}, {Point: observe.Request(first), What: "the first slow run"}},
	}
	switch {
	case s.allSlow():
		i.Detail += ". Other statements slowed too, perhaps from its load."
	case s.others.runs > 0:
		i.Detail += ", while other statements kept theirs."
	default:
		i.Detail += ". No other statement ran to compare it with, so the whole server may have slowed."
	}
	if !slices.ContainsFunc(steps, func(s *step) bool { return !s.mayHaveWaited() }) {
		i.Severity = observe.Advice
		i.Detail += " It may only have waited for a row or for a busy server: the capture lacks too much to tell."
	} else if s.change == nil && isWrite(first.Shape) {
		i.Detail += " Waits for a lock or for the disk would look the same."
	}
	if c := s.change; c != nil {
		i.Detail += fmt.Sprintf(" At %s, %s ran %s.", observe.Clock(c.Time), c.Client, observe.Brief(c.Query))
		i.Hint = "Check that change first: if it dropped or hid an index, put it back. " + querySlowed.Hint
		i.Evidence = slices.Insert(i.Evidence, 1, observe.Evidence{Point: observe.Request(c), What: "the change to its table"})
	}
	for _, s := range steps {
		i.Affected, i.Explains = i.Affected+s.runs.Count, append(i.Explains, s.delayed...)
	}
	i.Victims = fmt.Sprintf("%s waited, the last at %s.", spell.Count(i.Affected, "request"), observe.Clock(last.runs.Last.Time))
	if last.recovered {
		i.Victims += " Then it was fast again."
	}
	return i
}
