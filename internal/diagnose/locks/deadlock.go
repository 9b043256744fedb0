package locks

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

var deadlock = &observe.Kind{
	ID: "deadlock", Severity: observe.Problem,
	Title: "Transactions locked rows in opposite order",
	Shows: "A statement fails with 1213. The other party is the transaction that held what it wanted, wanted what it held, and went on at that moment. " +
		"All deadlocks between the same statements are one incident.",
	Names: "The statements of each party in their order, or only the victim's if the others are not in the capture.",
	Hint: "Make the transactions lock their rows in one order, such as by ascending key, and retry one that gets 1213. " +
		"SHOW ENGINE INNODB STATUS has the latest deadlock, and innodb_print_all_deadlocks = ON logs them all. " +
		"Applications log this as \"Deadlock found when trying to get lock\".",
}

const (
	// openCycles is how many deadlocks are traced at once. With more, the oldest is judged by what is known.
	openCycles = 16
	// retiredTransactions is how many that have ended are kept: the survivor may commit before the victim is told.
	retiredTransactions = 16
	// quotedStatements is how many of a party's locks a sentence gives.
	quotedStatements = 3
	// deadlockSpans is how many of an incident's failures later families are told of.
	deadlockSpans = 1 << 10
)

var deadlockGroups = &observe.Limit{Max: 256, What: "different deadlocks"}

type deadlocks struct {
	shapes  shapes
	open    []*cycle
	retired [retiredTransactions][]*record.Exchange
	oldest  int
	groups  *observe.Groups[deadlockKey, deadlockGroup]
	// slowParties are the requests that a deadlock kept waiting.
	slowParties map[*record.Exchange]bool
}

// A deadlockKey has the shapes of the statements that waited for each other, sorted, each once.
type deadlockKey struct {
	server netip.AddrPort
	shapes [mostParties]string
}

type deadlockGroup struct {
	parties []*party // of the first in which more than the victim is known
	first   observe.Point
	count   int64
	until   time.Time
	spans   []observe.Span
}

func (g *deadlockGroup) extend(from observe.Point, until time.Time) {
	if g.first.Frame == 0 || from.Time.Before(g.first.Time) {
		g.first = from
	}
	g.until = latest(g.until, until)
}

// retire takes the statements of a transaction that has ended, and returns room for the next.
func (d *deadlocks) retire(exchanges []*record.Exchange) []*record.Exchange {
	if len(exchanges) == 0 {
		return exchanges
	}
	room := d.retired[d.oldest]
	d.retired[d.oldest], d.oldest = exchanges, (d.oldest+1)%retiredTransactions
	clear(room)
	return room[:0]
}

// begin takes a 1213, and looks among the requests that have just returned.
func (d *deadlocks) begin(e *record.Exchange, before []*record.Exchange, connections map[int64]*connection) {
	c := &cycle{victim: d.shapes.partyOf(e, before)}
	transactions := slices.Clone(d.retired[:])
	for _, other := range connections {
		if t := &other.transaction; len(t.exchanges) > 0 && !observe.EndOf(t.last).Before(c.at().Add(-overtaking)) {
			transactions = append(transactions, t.exchanges)
		}
	}
	type returned struct {
		pending *record.Exchange
		before  []*record.Exchange
	}
	var list []returned
	for _, t := range transactions {
		for n, x := range t {
			if c.spans(x) {
				list = append(list, returned{x, t[:n]})
			}
		}
	}
	slices.SortFunc(list, func(a, b returned) int { // the nearest first
		return cmp.Or(observe.EndOf(b.pending).Compare(observe.EndOf(a.pending)), cmp.Compare(a.pending.Stream, b.pending.Stream), cmp.Compare(a.pending.Message, b.pending.Message))
	})
	for _, r := range list[:min(len(list), mostSuspects)] {
		if c.consider(d.shapes.partyOf(r.pending, r.before)) {
			d.close(c)
			return
		}
	}
	if len(d.open) == openCycles {
		d.close(d.open[0])
		d.open = slices.Delete(d.open, 0, 1)
	}
	d.open = append(d.open, c)
}

// follow shows the open deadlocks a request, with its transaction's earlier ones.
func (d *deadlocks) follow(e *record.Exchange, before []*record.Exchange) {
	d.open = slices.DeleteFunc(d.open, func(c *cycle) bool {
		done := e.Time.Sub(c.at()) > settling || c.spans(e) && d.shapes.read(e).locksRows() && c.consider(d.shapes.partyOf(e, before))
		if done {
			d.close(c)
		}
		return done
	})
}

func (d *deadlocks) close(c *cycle) {
	parties := c.parties()
	var shapes []string
	for _, p := range parties {
		shapes = append(shapes, p.pending.Shape)
	}
	slices.Sort(shapes)
	key := deadlockKey{server: c.victim.pending.Server}
	copy(key.shapes[:], slices.Compact(shapes))
	g := d.groups.Get(key)
	if g == nil {
		return
	}
	if g.count++; len(g.parties) < min(len(parties), 2) {
		g.parties = parties
	}
	g.extend(observe.Request(c.victim.pending.Exchange), c.at())
	for n, p := range parties {
		slow := p.pending.took() >= shortestWait
		if slow && len(d.slowParties) < waitLimit.Max {
			d.slowParties[p.pending.Exchange] = true
		}
		if (n == 0 || slow) && len(g.spans) < deadlockSpans {
			g.spans = append(g.spans, observe.SpanOf(p.pending.Exchange, c.at()))
		}
	}
}

func (d *deadlocks) conclude() (found observe.Incidents) {
	for _, c := range d.open {
		d.close(c)
	}
	// A victim whose other party was missed belongs with the deadlocks of the same statement.
	for key, alone := range d.groups.All() {
		for other, g := range d.groups.All() {
			if len(alone.parties) == 1 && alone.count > 0 && len(g.parties) > 1 && other.server == key.server && slices.Contains(other.shapes[:], key.shapes[0]) {
				g.count, g.spans = g.count+alone.count, append(g.spans, alone.spans...)
				g.extend(alone.first, alone.until)
				alone.count = 0
			}
		}
	}
	for _, g := range d.groups.All() {
		if g.count > 0 {
			found = append(found, g.incident())
		}
	}
	return found
}

func (g *deadlockGroup) incident() *observe.Incident {
	victim := g.parties[0].pending
	i := &observe.Incident{
		Kind: deadlock, Proven: true, Party: observe.Client, Server: victim.Server, Query: victim.Query,
		At: g.first, Until: g.until, Affected: g.count, Explains: g.spans,
		Victims:  fmt.Sprintf("%s failed with 1213, which rolls back the whole transaction.", spell.Count(g.count, "request")),
		Evidence: []observe.Evidence{{Point: observe.Reply(victim.Exchange), What: "error 1213"}},
	}
	var who, stories []string
	for n, p := range g.parties {
		s, before := p.pending, g.parties[(n+len(g.parties)-1)%len(g.parties)]
		who = append(who, fmt.Sprintf("%s (stream %d)", s.Client, s.Stream))
		var lock *statement
		var waitsFor *int64
		if len(g.parties) > 1 {
			_, lock = before.waitsFor(p)
			waitsFor = &g.parties[(n+1)%len(g.parties)].pending.Stream
		}
		stories = append(stories, fmt.Sprintf("Stream %d ran %s.", s.Stream, p.sequence(lock)))
		if lock != nil && lock != s {
			i.Evidence = append(i.Evidence, observe.Evidence{Point: observe.Request(lock.Exchange), What: "it takes a lock"})
			i.Waits = append(i.Waits, record.Wait{Stream: s.Stream, Client: s.Client.String(), Query: observe.Brief(lock.Query), Time: lock.Time.UTC(), Until: s.end.UTC(), Holds: true})
		}
		i.Evidence = append(i.Evidence, observe.Evidence{Point: observe.Request(s.Exchange), What: "it asks for a lock that another has"})
		i.Waits = append(i.Waits, waitOf(s, waitsFor))
	}
	sortEvidence(i)
	i.Culprit = observe.List(who)
	i.Detail = fmt.Sprintf("%s At %s the server rolled back stream %d", strings.Join(stories, " "), observe.Clock(victim.end), victim.Stream)
	switch last := g.parties[len(g.parties)-1].pending; {
	case len(g.parties) > 1:
		i.Detail += fmt.Sprintf(", and stream %d went on.", last.Stream)
	case victim.Verb == "commit":
		i.Title, i.Culprit = "A transaction conflicted with another node's", "not known: the other transaction is not in the capture"
		i.Detail += ". At a COMMIT, 1213 is how a Galera cluster reports a write to the same row on another node."
		i.Hint = "Send the writes of a table to one node, and retry a transaction that gets 1213. wsrep_log_conflicts = ON logs both parties."
	default:
		i.Title, i.Culprit = "A transaction lost a deadlock", i.Culprit+", and a transaction that the capture does not single out"
		i.Detail += "."
	}
	if g.count > 1 {
		i.Detail += fmt.Sprintf(" These statements deadlocked %s.", spell.Count(g.count, "time"))
	}
	return i
}

// sequence quotes a party's last locks, the one that was waited for among them, and its pending statement.
func (p *party) sequence(lock *statement) string {
	var steps []string
	for n, s := range p.held {
		if s == lock || n >= len(p.held)-quotedStatements {
			steps = append(steps, quote(s))
		}
	}
	return strings.Join(append(steps, quote(p.pending)), ", then ")
}
