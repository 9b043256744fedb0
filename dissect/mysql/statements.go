package mysql

import (
	"strings"

	"slices"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/blame"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/describe"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// maxKeptNames is the bytes of column names that a statement keeps.
const maxKeptNames = 2 << 10

const (
	// maxStatements is just above the servers' default max_prepared_stmt_count.
	maxStatements = 1 << 14
	// latestStatement is the id by which MariaDB lets an execute follow its prepare unanswered.
	latestStatement = 0xffffffff
	// maxLongData is how many parameters of one execute may have been sent ahead.
	maxLongData   = 1 << 10
	statementCost = 192 // bytes, besides text and types
)

// statement is a prepared statement.
type statement struct {
	sql              describe.SQL // kept only if records are wanted
	id               uint32
	prepared, closed bool
	executed         bool
	proto.Binding
	columns []proto.ValueType // which the server may leave out of a result
	names   []string          // of those columns, if rows are shown under them
	cost    int64
}

func (st *statement) sendAhead(parameter uint16) {
	if len(st.LongData) < maxLongData && !slices.Contains(st.LongData, parameter) {
		st.LongData = append(st.LongData, parameter)
	}
}

// remember keeps the types of a result, if there is a statement to keep them for.
func (st *statement) remember(result *proto.ResultSet) {
	if st == nil {
		return
	}
	st.columns, st.names = st.columns[:0], nil
	if result.Typed() && 2*int64(len(result.Types)) <= st.cost {
		st.columns = append(st.columns, result.Types...)
		if len(strings.Join(result.Names, "")) <= maxKeptNames {
			st.names = result.Names
		}
	}
}

// statements reads the commands that carry SQL or refer to it, and keeps what is prepared.
type statements struct {
	budget  *dissect.Budget
	judge   *blame.Judge
	listing *listing
	login   *login

	byID   map[uint32]*statement
	latest *statement
	cost   int64
	loan   wire.Loan
}

// complete reports whether every statement that is prepared is known.
func (t *statements) complete() bool { return t.judge.Whole && !t.judge.Reached(blame.LimitStatements) }

// find returns nil for a statement whose prepare was not captured.
func (t *statements) find(id uint32) *statement {
	if id == latestStatement {
		return t.latest
	}
	return t.byID[id]
}

// add takes the server's answer to a prepare.
func (t *statements) add(st *statement, p proto.PrepareOK, at dissect.Position) {
	t.remove(t.byID[p.ID])
	st.id, st.Parameters, st.prepared = p.ID, p.Parameters, true
	if st.closed {
		return
	}
	st.cost += int64(4 * (p.Parameters + p.Columns))
	if len(t.byID) == maxStatements || !t.loan.Resize(t.budget, t.cost+st.cost) {
		t.judge.Reach(blame.LimitStatements, dissect.Server, at,
			spell.Count(len(t.byID), "statement")+" are prepared, which is as many as can be remembered; executes of further ones are listed without their text.")
		return
	}
	if t.byID == nil {
		t.byID = make(map[uint32]*statement)
	}
	t.byID[p.ID], t.cost = st, t.cost+st.cost
}

func (t *statements) remove(st *statement) {
	if st == nil {
		return
	}
	if st.closed = true; t.byID[st.id] == st {
		delete(t.byID, st.id)
		t.cost -= st.cost
		t.loan.Resize(t.budget, t.cost)
	}
}

func (t *statements) clear() {
	t.loan.Resize(t.budget, 0)
	t.byID, t.latest, t.cost = nil, nil, 0
}
