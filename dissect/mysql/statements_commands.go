package mysql

import (
	"bytes"
	"fmt"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/blame"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/describe"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// readText takes a COM_QUERY or a COM_STMT_PREPARE.
func (t *statements) readText(r *request, m *framing.Message) {
	q := proto.ParseQuery(m.Head, t.login.certain(t.login.attributes))
	if r.Command.Code == proto.ComStmtPrepare {
		// The text is charged whether or not it is kept, so that all commands agree on what fits.
		r.statement = &statement{cost: int64(statementCost + min(int(m.Length), framing.JudgedHead))}
		t.latest = r.statement
	} else if !t.login.negotiated {
		t.login.attributes = proto.AnswerOf(q.HasAttributes)
	}
	if q.Unreadable && m.InHand() {
		r.Flaw = "lacks the block of query attributes that the login agreed on, or the block is cut short"
	}
	if !t.listing.wantsText {
		return
	}
	sql := t.listing.sql(r, q.SQL, t.judge.Whole)
	r.secret = sql.HoldsSecret
	if st := r.statement; st != nil {
		st.sql = sql
	}
	if r.record != nil {
		r.record.Query = sql.Text
	}
	if q.Unreadable && !m.InHand() {
		r.note("the query attributes fill all that is kept of the message")
	}
}

// use takes a command that names a prepared statement.
func (t *statements) use(r *request, m *framing.Message) {
	r.wantsCursor = r.Command.Code == proto.ComStmtExecute && proto.AsksForCursor(m.Head)
	id, ok := proto.StatementID(m.Head)
	if !ok {
		return
	}
	st := t.find(id)
	if st == nil {
		if r.record != nil {
			r.note(describe.MissedPrepare(id, t.complete()))
		}
		return
	}
	r.statement, r.secret = st, st.sql.HoldsSecret || st.sql.BindsSecret != 0
	shown := &t.listing.shown
	shown.Text, shown.Prepared, shown.BindsSecret = st.sql.Text, true, st.sql.BindsSecret
	if r.record != nil {
		r.record.Query = st.sql.Text
	}
	switch r.Command.Code {
	case proto.ComStmtClose:
		t.remove(st)
	case proto.ComStmtReset:
		st.LongData = nil
	case proto.ComStmtLongData:
		body := wire.NewCursor(m.Head[5:])
		st.sendAhead(body.Uint16())
	case proto.ComStmtExecute, proto.ComStmtBulkExecute:
		if st.prepared {
			t.bind(r, m.Head, m.InHand())
		} else {
			r.unparsed = bytes.Clone(m.Head[:min(len(m.Head), framing.FreeHead)])
		}
	}
}

// bind reads an execute's parameters, and remembers their types for the next one.
func (t *statements) bind(r *request, body []byte, inHand bool) {
	st := r.statement
	var room [8]proto.Parameter
	e := proto.ParseExecute(room[:0], body, &st.Binding, t.login.attributes == proto.Yes)
	if !e.Exact && t.login.attributes == proto.Unknown {
		var room [8]proto.Parameter
		if named := proto.ParseExecute(room[:0], body, &st.Binding, true); named.Exact {
			e, t.login.attributes = named, proto.Yes
		}
	}
	st.LongData = nil
	if e.Untyped && !st.executed && t.judge.Whole {
		t.judge.MissingField(blame.ParameterTypes, r.At)
	}
	// Types that came in an execute too long to keep are not the client's fault.
	typesLost := e.Untyped && st.executed && len(st.Types) == 0
	if st.executed = true; inHand && !e.Exact && !typesLost {
		r.Flaw = "does not hold the " + spell.Count(st.Parameters, "parameter") + " of its statement"
		if !t.judge.Whole {
			// The types may have changed in an execute that was lost.
			r.note("its parameters cannot be read")
			return
		}
	}
	if !e.Untyped {
		st.Types = st.Types[:0]
		for i := range e.Declared {
			st.Types = append(st.Types, e.Declared[i].ValueType)
		}
	}
	if t.listing.wantsText {
		t.listing.shown.Parameters = t.listing.ParameterFields(e.Parameters, st.sql.BindsSecret, t.listing.text.charsets.Client)
		recordParameters(r, t.listing.shown.Parameters, e.Rows)
	}
}

// recordParameters takes the statement's own, and leaves the attributes behind them.
func recordParameters(r *request, fields []dissect.Field, rows int) {
	if r.record == nil {
		return
	}
	due := r.statement.Parameters
	if n := min(len(fields), due); n > 0 {
		r.record.Parameters = make([]string, n)
		for i := range n {
			r.record.Parameters[i] = fields[i].Value
		}
	}
	if rows > 1 {
		r.note("the parameters are those of the first of its rows")
	}
	if len(fields) < due {
		r.note(fmt.Sprintf("%d of its %d parameters are shown", len(fields), due))
	}
}
