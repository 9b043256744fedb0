package describe

import (
	"slices"

	"github.com/pcapframes/pcapframes/dissect/mysql/internal/binlog"
	"github.com/pcapframes/pcapframes/internal/sqltext"
)

// isSecretColumn goes by the table where it can, since a log seldom has the names of columns.
func isSecretColumn(table *binlog.TableMap, i int) bool {
	column := &table.Columns[i]
	if column.Prefix == 0 {
		return false // no string
	}
	if table.Database == "mysql" && sqltext.HoldsAccounts(table.Name) {
		return i >= 2 // the first two say whose it is
	}
	return sqltext.IsSecretName(column.Name)
}

func isReadable(e *binlog.Event) bool {
	switch kind := e.Type.Kind(); {
	case e.Flaw != "", e.Type.Compressed(), kind == binlog.KindTransactionPayload, kind == binlog.KindUnknown:
		return false
	case kind == binlog.KindUserVar:
		v, _ := binlog.ParseUserVar(e.Body)
		return !sqltext.IsSecretName(v.Name)
	case e.Type.HasRows() && e.Table != nil:
		for i := range e.Table.Columns {
			if isSecretColumn(e.Table, i) {
				return false
			}
		}
	case kind == binlog.KindQuery, kind == binlog.KindRowsQuery, kind == binlog.KindTableMap:
		return true
	}
	// Values run into each other here, and binary JSON keeps a key far from its value.
	return !sqltext.MentionsSecret(e.Body)
}

// hideEvent stars out the whole body where it cannot tell the secrets in it.
func (m *Message) hideEvent(head []byte) {
	v := m.Events
	if v == nil {
		v = new(Events)
	}
	body := head[min(v.Header.Start()+binlog.HeaderLength, len(head)):]
	plain := slices.Clone(body)
	switch kind := v.Header.Type.Kind(); {
	case !v.readable:
		hide(body)
	case kind == binlog.KindQuery, kind == binlog.KindRowsQuery:
		s, _ := binlog.ParseStatement(v.Header.Type, body)
		mode, _ := statementMode(&s)
		hideFound(s.SQL, sqltext.FindSecrets(s.SQL, mode))
	default:
		hideQuoted(body)
	}
	if !slices.Equal(body, plain) {
		hide(body[max(len(body)-binlog.ChecksumLength, 0):]) // a checksum would confirm a guess
	}
}
