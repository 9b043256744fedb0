package describe

import (
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/spell"
)

func (m *Message) summarizeRow() string {
	values := m.rowValues(m.MaxText)
	if values == nil {
		return spell.Count(m.Length, "byte") + " in columns of unknown types"
	}
	return joinValues(values)
}

func joinValues(fields []dissect.Field) string {
	var b strings.Builder
	for i, f := range fields {
		if i > 0 {
			b.WriteString(", ")
		}
		b.WriteString(f.Value)
	}
	return b.String()
}

// rowValues spells a row's values until they exceed budget bytes. It returns
// nil if their types are not known.
func (m *Message) rowValues(budget int) (values []dissect.Field) {
	r := m.Result
	binary := r.Binary || r.Doubtful && m.Head[0] == proto.OKMarker && !proto.TextRowFits(m.Head, r.Width)
	if binary && (r.Width == 0 || uint64(len(r.Types)) != r.Width) {
		return nil
	}
	row := wire.NewCursor(m.Head)
	var nulls []byte
	if binary {
		row.Byte()
		nulls = row.Bytes(uint64(proto.RowBitmapLength(len(r.Types))))
	}
	for i := 0; uint64(i) < r.Width && row.OK() && budget > 0; i++ {
		value := "NULL"
		switch {
		case binary && proto.IsNull(nulls, i+proto.RowBitmapOffset):
		case binary && r.Types[i].IsString():
			value = m.quoteValue(proto.ReadValue(&row, r.Types[i]))
		case binary:
			value = literal(proto.ReadValue(&row, r.Types[i]), r.Types[i], m.MaxText)
		case proto.PeekIs(row, proto.NullMarker):
			row.Byte()
		case i < len(r.Types) && r.Types[i].IsNumber():
			value = wire.Cut(proto.ReadClipped(&row, proto.ReadLenenc(&row)), m.MaxText)
		default:
			value = m.quoteValue(proto.ReadClipped(&row, proto.ReadLenenc(&row)))
		}
		values, budget = append(values, dissect.Field{Value: value}), budget-len(value)
	}
	return values
}

// quoteValue masks a value too: SHOW CREATE USER and process lists return statements.
func (m *Message) quoteValue(value []byte) string {
	if found := m.findSecrets(value); len(found.Literals) > 0 {
		value = []byte(m.mask(value, found))
	}
	return quote(value, m.MaxText)
}
