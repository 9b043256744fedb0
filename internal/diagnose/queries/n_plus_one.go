package queries

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// leastRows is the shortest loop that is told from chance, and leastLooped
	// how many statements the loops must add up to before they cost anything.
	leastRows, leastLooped = 10, 50
	// loopShapes is how many shapes are followed at once: the list's, and those run for each row.
	loopShapes = 6
	// slowestLoop is the most time between a loop's statements, on average. It allows
	// for a distant client, but not for a worker that has a job to do for each row.
	slowestLoop = 250 * time.Millisecond
)

var nPlusOne = &observe.Kind{
	ID: "n_plus_one", Severity: observe.Problem,
	Title: "A client runs one query for each row of another",
	Shows: "A result of N rows, 10 or more, is followed on its connection by about N statements of one shape. It happens at least 3 times, " +
		"and adds up to 50 statements. A loop of writes, as in a batch job, is advice.",
	Names: "The repeated shape, and the connection, or the host if there are several.",
	Hint:  "Fetch the rows together, with a JOIN or WHERE … IN (…). In an ORM that is eager loading: prefetch_related, includes, with, or JOIN FETCH.",
}

// NPlusOne finds loops that run a statement for each row of a result.
var NPlusOne = observe.Family{Kinds: []*observe.Kind{nPlusOne}, New: func(c *observe.Capture) observe.Observer {
	return &looping{map[int64]*sequence{}, observe.NewGroups[loopKey, loops](c, loopLimit)}
}}

var loopLimit = &observe.Limit{Max: 1024, What: "statements that are run for each row of a result"}

type looping struct {
	open  map[int64]*sequence
	loops *observe.Groups[loopKey, loops]
}

// sequence is a connection's latest statements by shape, in the order in which they first came.
type sequence struct {
	shapes  []repetition
	longest int64
	latest  *record.Exchange
}

type repetition struct {
	shape string
	observe.Tally
	took time.Duration
}

type loopKey struct {
	route
	shape string
}

type loops struct {
	count, statements int64
	unrelated         int64 // runs of the shape that matched no result
	lasted            time.Duration
	list              *record.Exchange // the result before the first loop
	first             observe.Tally
	until             time.Time
	several           bool // connections
}

func (o *looping) Exchange(e *record.Exchange) {
	if e.Status == dissect.StatusNoReply || !observe.UsesTables(e.Shape) {
		return
	}
	s := o.open[e.Stream]
	if s == nil {
		s = new(sequence)
		o.open[e.Stream] = s
	}
	at := s.find(e.Shape)
	// A loop ends with a new shape, or when the list is read again.
	if at < 0 && s.longest > 1 || at >= 0 && s.shapes[at].Count == 1 && s.longest > 2 {
		o.conclude(s)
		s.restart()
		at = s.find(e.Shape)
	}
	if at >= 0 && s.longest == 1 && !s.follows(at) {
		// Its earlier run was for no list's rows, so this one counts afresh.
		s.shapes, at = slices.Delete(s.shapes, at, at+1), -1
	}
	if at < 0 {
		if len(s.shapes) == loopShapes {
			s.shapes = slices.Delete(s.shapes, 0, 1)
		}
		at, s.shapes = len(s.shapes), append(s.shapes, repetition{shape: e.Shape})
	}
	r := &s.shapes[at]
	r.Add(e)
	r.took += observe.Took(e)
	s.longest, s.latest = max(s.longest, r.Count), e
}

// restart forgets all but the latest statement, if that may be the list for the next loop.
func (s *sequence) restart() {
	keep := isList(s.latest) && s.shapes[s.find(s.latest.Shape)].Count < leastRows
	if s.shapes, s.longest = s.shapes[:0], 1; keep {
		s.shapes = append(s.shapes, repetition{shape: s.latest.Shape})
		s.shapes[0].Add(s.latest)
	}
}

func isList(e *record.Exchange) bool { return e.Rows != nil && *e.Rows >= leastRows }

func (s *sequence) find(shape string) int {
	for i := range s.shapes {
		if s.shapes[i].shape == shape {
			return i
		}
	}
	return -1
}

// follows reports whether a list came before a shape.
func (s *sequence) follows(at int) bool {
	return slices.ContainsFunc(s.shapes[:at], func(r repetition) bool { return isList(r.First) })
}

// conclude counts the loops of a sequence.
func (o *looping) conclude(s *sequence) {
	if s.longest < leastRows {
		return
	}
	for at, r := range s.shapes {
		if r.Count < leastRows {
			continue
		}
		key := loopKey{routeOf(&r.First.Place), r.First.Shape}
		list := slices.IndexFunc(s.shapes[:at], r.isForEachRowOf)
		if list < 0 {
			if l := o.loops.Find(key); l != nil {
				l.unrelated++
			}
		} else if l := o.loops.Get(key); l != nil {
			l.add(s.shapes[list].First, r.Tally)
		}
	}
}

// isForEachRowOf allows a long loop to fall short, as an ORM skips the rows that it has cached.
func (r repetition) isForEachRowOf(list repetition) bool {
	if list.Count != 1 || !isList(list.First) {
		return false
	}
	rows := *list.First.Rows
	return r.Count <= rows && r.Count >= rows-(rows-leastRows)/3 && (r.Lasted()-r.took)/time.Duration(r.Count) <= slowestLoop
}

func (l *loops) add(list *record.Exchange, loop observe.Tally) {
	if l.count++; l.count == 1 {
		l.list, l.first = list, loop
	}
	l.statements += loop.Count
	l.until = observe.EndOf(loop.Last)
	l.lasted += l.until.Sub(loop.First.Time)
	l.several = l.several || list.Stream != l.list.Stream
}

func (o *looping) Connection(c *record.Connection, _ *facts.Connection) {
	if s := o.open[c.Stream]; s != nil {
		o.conclude(s)
		delete(o.open, c.Stream)
	}
}

func (o *looping) Conclude(observe.Incidents) (found observe.Incidents) {
	for key, l := range o.loops.All() {
		if l.count < repeated || l.statements < leastLooped || l.count <= l.unrelated {
			continue
		}
		i := &observe.Incident{Kind: nPlusOne, Party: observe.Client, Client: key.host, Server: key.server, Query: key.shape,
			At: observe.Request(l.list), Until: l.until, Affected: l.statements, Culprit: observe.Address(key.host) + ", on several connections",
			Detail: fmt.Sprintf("%s returned %s, and it then ran %s %s.", observe.Brief(l.list.Query), spell.Count(*l.list.Rows, "row"),
				observe.Brief(key.shape), spell.Count(l.first.Count, "time")),
			Victims: fmt.Sprintf("%s sent %s, and took %s each.", spell.Count(l.count, "such loop"), spell.Count(l.statements, "statement"), spell.Duration(l.lasted/time.Duration(l.count))),
			Evidence: []observe.Evidence{
				{Point: observe.Request(l.list), What: "the query for the list"},
				{Point: observe.Request(l.first.First), What: "the statement for its first row"},
				{Point: observe.Request(l.first.Last), What: "that for its last"},
			},
		}
		if !l.several {
			i.Client, i.Stream, i.Culprit = l.list.Client, &l.list.Stream, observe.Who(l.list.Client, l.list.Stream, l.list.User, 0)
		}
		if isWrite(key.shape) {
			i.Severity, i.Hint = observe.Advice, "If the job is too slow, write many rows with one statement: an INSERT with several rows, or WHERE … IN (…)."
		}
		found = append(found, i)
	}
	return found
}

// isWrite is for a shape that uses tables.
func isWrite(shape string) bool {
	return !strings.HasPrefix(strings.TrimLeft(shape, "( "), "select") && !strings.HasPrefix(shape, "with") && !strings.HasPrefix(shape, "call")
}
