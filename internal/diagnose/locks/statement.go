package locks

import (
	"cmp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/sqltext"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// cachedShapes is how many shapes are kept lexed. With more, the cache starts over.
	cachedShapes = 1 << 10
	// manyRows is more than a key picks: a statement that takes as many has work of its own.
	manyRows = 100
)

// never is the end of what outlasts the capture, until the capture's end is known.
var never = time.Unix(1<<40, 0)

// A statement is an exchange, and what its SQL does.
type statement struct {
	*record.Exchange
	sqltext.Statement
	end time.Time
	// Query may be quoted. It hides that of the exchange, which has its literals even under --redact.
	Query    string
	redacted bool
	cut      bool // the capture lacks the end of its text

	keys, inserted         []sqltext.Key
	keysRead, insertedRead bool
}

// shapes caches what statements do.
type shapes struct {
	known   map[string]sqltext.Statement
	cut     map[string]bool // texts that were prepared, and not captured whole
	capture *observe.Capture
}

func newShapes(c *observe.Capture) shapes {
	return shapes{map[string]sqltext.Statement{}, map[string]bool{}, c}
}

// noteCut remembers a prepare for its executes, which do not say that their text is incomplete.
func (cache shapes) noteCut(e *record.Exchange) {
	if prepares(e) && observe.IsCut(e) {
		if len(cache.cut) == cachedShapes {
			clear(cache.cut)
		}
		cache.cut[e.Query] = true
	}
}

func (cache shapes) of(shape string) sqltext.Statement {
	does, ok := cache.known[shape]
	if !ok {
		if len(cache.known) == cachedShapes {
			clear(cache.known)
		}
		does = sqltext.ReadStatement(shape)
		cache.known[shape] = does
	}
	return does
}

func (cache shapes) read(e *record.Exchange) *statement {
	s := &statement{Exchange: e, Statement: cache.of(e.Shape), end: observe.SpanOf(e, never).Until, Query: cache.capture.SQL(e.Query), redacted: cache.capture.Redacted}
	if s.cut = e.Command == "COM_QUERY" && observe.IsCut(e) || cache.cut[e.Query]; s.cut {
		s.Tables = sqltext.ReadStatement(s.text()).Tables
	}
	switch {
	case prepares(e): // which opens the tables, and locks no row
		s.Statement = sqltext.ReadStatement(e.Query)
		s.takeFor(sqltext.Read, sqltext.Reads)
	case s.Action == sqltext.OtherAction && (s.lockFailed() || e.AffectedRows != nil && *e.AffectedRows > 0 || s.Verb == "call" && e.Rows == nil):
		s.Action = sqltext.Write // a CALL, or a statement that was prepared before the capture
	case s.Action == sqltext.Read && s.lockFailed() && (s.cut || strings.HasSuffix(e.Shape, "…")): // cut before its FOR UPDATE
		s.takeFor(sqltext.LockingRead, sqltext.Writes)
	}
	return s
}

// partial reports whether its text may go on, so that what it does not say proves nothing.
func (s *statement) partial() bool {
	return s.cut || len(s.Exchange.Query) > facts.ObservedText-utf8.UTFMax
}

// text returns its SQL without a last word that may be cut: 12 may be the start of 123.
func (s *statement) text() string {
	if !s.partial() {
		return s.Exchange.Query
	}
	return s.Exchange.Query[:strings.LastIndexAny(s.Exchange.Query, " \t\n")+1]
}

func prepares(e *record.Exchange) bool { return e.Command == "COM_STMT_PREPARE" }

// takeFor overrules what the text says.
func (s *statement) takeFor(action sqltext.Action, access sqltext.Access) {
	s.Action, s.Tables = action, slices.Clone(s.Tables)
	for n := range s.Tables {
		s.Tables[n].Access = access
	}
}

func (cache shapes) readAll(exchanges []*record.Exchange) []*statement {
	list := make([]*statement, len(exchanges))
	for i, e := range exchanges {
		list[i] = cache.read(e)
	}
	return list
}

func (s *statement) rowKeys() []sqltext.Key {
	if !s.keysRead {
		s.keys, s.keysRead = sqltext.ReadKeys(s.text(), s.Parameters), true
	}
	return s.keys
}

func (s *statement) insertedValues() []sqltext.Key {
	if !s.insertedRead {
		s.inserted, s.insertedRead = sqltext.ReadInserted(s.text(), s.Parameters), true
	}
	return s.inserted
}

// knowsKey reports whether rowKeys has all that picks its rows. A partial condition may have more columns.
func (s *statement) knowsKey() bool {
	return !s.partial() || s.inserts() || slices.ContainsFunc(s.rowKeys(), func(k sqltext.Key) bool { return k.Column == "id" })
}

// sameRequest reports whether it is known to be another, word for word.
func (s *statement) sameRequest(other *statement) bool {
	return !s.partial() && s.Exchange.Query == other.Exchange.Query && slices.Equal(s.Parameters, other.Parameters)
}

// repeats reports whether it inserts the same values as another, as a retry does. Any unique column then clashes.
func (s *statement) repeats(other *statement) bool {
	return s.inserts() && s.Shape == other.Shape && !s.partial() &&
		slices.ContainsFunc(s.insertedValues(), func(k sqltext.Key) bool { return len(k.Values) > 0 }) &&
		slices.EqualFunc(s.insertedValues(), other.insertedValues(), func(a, b sqltext.Key) bool { return slices.Equal(a.Values, b.Values) })
}

// locksGap reports whether it looked for rows to lock and found none, which locks the gap where they would be.
func (s *statement) locksGap() bool {
	return s.Verb == "delete" && s.AffectedRows != nil && *s.AffectedRows == 0 ||
		s.Action == sqltext.LockingRead && s.Status == dissect.StatusOK && s.Rows != nil && *s.Rows == 0
}

func (s *statement) lockFailed() bool {
	return s.ErrorCode == errLockWaitTimeout || s.ErrorCode == errLockNoWait
}

// abandoned reports whether it was given up, killed or still running: it ended, but not because it could go on.
func (s *statement) abandoned() bool {
	return s.Status == dissect.StatusUnanswered ||
		slices.Contains([]int{errInterrupted, errConnectionKilled, errStatementTimeout, errQueryTimeout}, s.ErrorCode)
}

// wentOn reports whether it got all the locks that it asked for.
func (s *statement) wentOn() bool { return !s.lockFailed() && !s.abandoned() }

func (s *statement) locksRows() bool {
	return s.Action == sqltext.Write || s.Action == sqltext.LockingRead
}

func (s *statement) locksTables() bool {
	return s.Action == sqltext.DDL || s.Action == sqltext.LockTables
}

func (s *statement) inserts() bool { return s.Verb == "insert" || s.Verb == "replace" }

// works reports whether it is seen to have work of its own, by which it can be slow without waiting for anyone.
func (s *statement) works() bool {
	return !s.partial() && s.showsNoKey() || strings.Contains(s.Shape, "sleep(") ||
		s.AffectedRows != nil && *s.AffectedRows >= manyRows || s.Rows != nil && *s.Rows >= manyRows
}

// mayWork also holds where a key may be in the missing part of the text. Such a
// statement, if slow, is evidence neither of a wait nor of a long hold.
func (s *statement) mayWork() bool { return s.showsNoKey() || s.works() }

func (s *statement) showsNoKey() bool {
	return len(s.rowKeys()) == 0 && len(s.Tables) > 0 && !(s.inserts() && len(s.Tables) == 1)
}

func (s *statement) takesSeveralRows() bool {
	return s.works() || slices.ContainsFunc(s.rowKeys(), func(k sqltext.Key) bool { return len(k.Values) > 1 })
}

func (s *statement) took() time.Duration { return s.end.Sub(s.Time) }

// table returns the name of the first that it names, or "".
func (s *statement) table() string {
	if len(s.Tables) == 0 {
		return ""
	}
	return s.Tables[0].Name
}

// sameTable takes a database that is not known, as after a late start, for any.
func sameTable(a *statement, x sqltext.Table, b *statement, y sqltext.Table) bool {
	if x.Name != y.Name || a.Server != b.Server {
		return false
	}
	one, other := cmp.Or(x.Database, a.Database), cmp.Or(y.Database, b.Database)
	return one == "" || other == "" || strings.EqualFold(one, other)
}

// shareTable reports whether two statements name one table, in ways that clash.
func shareTable(a, b *statement, clash func(x, y sqltext.Access) bool) bool {
	for _, x := range a.Tables {
		for _, y := range b.Tables {
			if clash(x.Access, y.Access) && sameTable(a, x, b, y) {
				return true
			}
		}
	}
	return false
}

func anyAccess(_, _ sqltext.Access) bool { return true }

func rowsClash(x, y sqltext.Access) bool {
	return min(x, y) >= sqltext.Shares && max(x, y) == sqltext.Writes
}

// A conflict is how surely one statement's row locks are in another's way.
type conflict uint8

const (
	noConflict conflict = iota
	// remote takes more than the text shows: a gap lock, a scan without an index, or SQL that cannot be read.
	remote
	possible // the same table, and perhaps the same row
	certain  // the same row
)

func conflictOf(held, wanted *statement) conflict {
	switch {
	case !wanted.locksRows() || held.Server != wanted.Server:
		return noConflict
	case held.cut && held.Action <= sqltext.Read && (len(held.Tables) == 0 || len(wanted.Tables) == 0 || shareTable(held, wanted, anyAccess)):
		return remote // it may end in FOR UPDATE
	case !held.locksRows():
		return noConflict
	case held.Verb == "call" && held.sameRequest(wanted):
		return possible
	case len(held.Tables) == 0 || len(wanted.Tables) == 0:
		return remote
	case !shareTable(held, wanted, rowsClash):
		if wanted.refersTo(held) {
			return possible
		}
		return noConflict
	case wanted.inserts() && held.locksGap():
		return possible
	}
	rows := sqltext.CompareKeys(held.rowKeys(), wanted.rowKeys())
	switch {
	case held.table() != wanted.table(): // the keys are of different tables
		return possible
	case rows == sqltext.SameRow && held.inserts() && wanted.inserts() && held.keys[0].Column != "id":
		return possible // the column need not be unique
	case rows == sqltext.SameRow && !(held.knowsKey() && wanted.knowsKey()):
		return possible
	case rows == sqltext.SameRow:
		return certain
	case rows == sqltext.MaybeSameRow && wanted.repeats(held):
		return possible
	case rows == sqltext.OtherRows, held.inserts() && !strings.Contains(held.Shape, "duplicate key"): // few ask for a row that is new
		return remote
	}
	return possible
}
