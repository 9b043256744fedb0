package mysql

import (
	"fmt"
	"strings"

	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/spell"
)

func (r *reply) columnCount(m *framing.Message) step {
	p, ok := proto.ParseColumnCount(m.Head, r.login.protocol41())
	if !ok || !m.InHand() {
		return insteadOf("an OK, an ERR or a column count")
	}
	r.result = proto.ResultSet{Width: p.Columns, Binary: r.shape == proto.BinaryResult, Doubtful: r.shape == proto.AnyReply,
		Undefined: p.NoDefinitions, Types: r.result.Types[:0]}
	r.stage, r.left, r.hasRows = columns, p.Columns, true
	if p.NoDefinitions {
		r.recallColumns()
		r.endColumns()
	}
	return step{kind: proto.KindColumnCount}
}

// recallColumns takes the types that the statement's rows had before.
func (r *reply) recallColumns() {
	if r.result.Binary && r.statement != nil && r.judge.Whole {
		r.result.Types = append(r.result.Types, r.statement.columns...)
		r.result.Names = r.statement.names
	}
}

func (r *reply) resumeCursor() {
	r.result = proto.ResultSet{Binary: true, Types: r.result.Types[:0]}
	r.recallColumns()
	n := len(r.result.Types)
	r.stage, r.hasRows, r.result.Width, r.result.Doubtful = rows, true, uint64(n), n == 0
}

// readDefinition reports whether m is a column definition, and notes its type.
func (r *reply) readDefinition(m *framing.Message) bool {
	d, ok := proto.ParseColumn(m.Head, r.login.protocol41())
	if !ok && !r.login.negotiated {
		d, ok = proto.ParseColumn(m.Head, false)
	}
	r.define(&d, ok)
	return ok || !m.InHand() && !isEnd(m)
}

// define counts a definition, and keeps what is needed of it. ok says that it was read to its end.
func (r *reply) define(d *proto.ColumnDefinition, ok bool) {
	r.left--
	if t := r.statements.listing.columnType(d); ok && t.Known() && len(r.result.Types) < proto.MaxColumns {
		r.result.Types = append(r.result.Types, t)
	}
	if (r.inspect > r.judge.Messages() || r.statements.listing.resultFields) && len(r.result.Names) < proto.MaxColumns {
		r.result.Names = append(r.result.Names, r.statements.listing.ColumnName(d.Name, r.statements.listing.text.charsets.Results))
	}
}

func (r *reply) column(m *framing.Message) step {
	if !r.readDefinition(m) {
		return insteadOf(fmt.Sprintf("column definition %d of %d", r.result.Width-r.left, r.result.Width))
	}
	r.endColumn()
	return step{kind: proto.KindColumn}
}

func (r *reply) endColumn() {
	if r.left == 0 {
		r.statement.remember(&r.result)
		r.endColumns()
	}
}

func (r *reply) endColumns() {
	if r.stage = afterColumns; r.login.certain(r.login.eofs) == proto.No {
		r.stage = rows
	}
}

func (r *reply) afterColumns(m *framing.Message) step {
	if !r.login.negotiated {
		r.login.eofs = proto.AnswerOf(isClassicEOF(m))
	}
	if !isClassicEOF(m) {
		if r.login.negotiated && !r.result.Undefined {
			return insteadOf("the EOF after the column definitions")
		}
		r.stage = rows
		return r.rowOrEnd(m)
	}
	p, ok := proto.ParseOK(m.Head, int(m.Length), r.login.protocol41())
	switch {
	case !ok:
		return insteadOf("an EOF")
	case r.opensCursor(p.Status):
		return r.endResult(m) // the rows wait for COM_STMT_FETCH
	}
	r.stage, r.outParameters = rows, p.Status&proto.StatusOutParameters != 0 && r.shape != proto.TextResult
	return step{kind: proto.KindEOF}
}

// opensCursor reports whether the EOF after the definitions ends the reply. The
// status alone does not tell: a procedure's own cursors set the same bit.
func (r *reply) opensCursor(status uint16) bool {
	asked := !r.paired || r.wantsCursor
	return asked && status&(proto.StatusCursorExists|proto.StatusMoreResults) == proto.StatusCursorExists
}

func (r *reply) rowOrEnd(m *framing.Message) step {
	s := step{kind: proto.KindRow}
	switch {
	case isEnd(m):
		return r.endResult(m)
	case r.fits(m):
	case r.judge.Whole:
		s.effect, s.due = malformed, "a row of "+spell.Count(r.result.Width, "column")
	default:
		return insteadOf("a row") // more likely it answers another request
	}
	r.rows++
	return s
}

// fits reports whether a row agrees with its columns, as far as can be told.
func (r *reply) fits(m *framing.Message) bool {
	if m.InHand() {
		return r.result.Fits(m.Head)
	}
	return m.Holed || m.Length <= framing.JudgedHead || r.long.fits()
}

// owes says which definitions an unfinished reply has announced and not sent, if any.
func (r *reply) owes() string {
	var parameters, columnCount uint64
	switch r.stage {
	case columns:
		columnCount = r.left
	case definitions, afterDefinitions:
		if parameters, columnCount = r.left, uint64(r.prepared.Columns); r.definesColumns {
			parameters, columnCount = 0, r.left
		}
	}
	var owed []string
	if parameters > 0 {
		owed = append(owed, spell.Count(parameters, "parameter definition"))
	}
	if columnCount > 0 {
		owed = append(owed, spell.Count(columnCount, "column definition"))
	}
	return strings.Join(owed, " and ")
}
