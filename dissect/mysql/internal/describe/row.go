package describe

import (
	"bytes"
	"iter"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/charset"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/sqltext"
)

// appendRow spells a row's values until they exceed MaxText. Most messages are rows, so it makes no strings.
func (m *Message) appendRow(b []byte) []byte {
	if m.readableRow() {
		binary, separator := m.binaryRow(), ""
		for c := range m.cells(m.Head) {
			if b, separator = m.appendCell(append(b, separator...), &c, binary), ", "; len(b) > m.MaxText {
				break
			}
		}
		if separator != "" {
			return b
		}
	}
	return append(b, spell.Count(m.Length, "byte")+" in columns of unknown types"...)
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

// A cell is one value of a row.
type cell struct {
	proto.ValueType
	value        []byte
	null         bool
	typed        bool
	proto.Extent // with its length
}

func (c *cell) set() charset.Set { return charset.Set(c.Charset) }

// ColumnType returns a column's type with what it takes to show its values.
func ColumnType(d *proto.ColumnDefinition) proto.ValueType {
	t := d.ValueType()
	if t.IsString() {
		t.Charset = uint8(charset.OfCollation(d.Charset))
		t.Secret = sqltext.IsSecretName(d.Name) || sqltext.IsSecretName(d.OriginalName)
	}
	return t
}

func (m *Message) binaryRow() bool {
	r := m.Result
	return r.Binary || r.Doubtful && bytes.HasPrefix(m.Head, []byte{proto.OKMarker}) && !proto.TextRowFits(m.Head, r.Width)
}

// readableRow reports whether the row can be split into its values.
func (m *Message) readableRow() bool {
	return !m.binaryRow() || m.Result.Width > 0 && uint64(len(m.Result.Types)) == m.Result.Width
}

// cells yields the values of a readable row, as parts of head.
func (m *Message) cells(head []byte) iter.Seq[cell] {
	return func(yield func(cell) bool) {
		r, binary, row := m.Result, m.binaryRow(), wire.NewCursor(head)
		var nulls []byte
		if binary {
			row.Byte()
			nulls = row.Bytes(uint64(proto.RowBitmapLength(len(r.Types))))
		}
		secretVariable := false // as SHOW VARIABLES lists it: a name and a value
		for i := 0; uint64(i) < r.Width && row.OK(); i++ {
			var c cell
			c.Start = row.Offset()
			if c.typed = i < len(r.Types); c.typed {
				c.ValueType = r.Types[i]
			}
			switch {
			case binary && proto.HasBit(nulls, i+proto.RowBitmapOffset):
				c.null = true
			case binary:
				c.value = proto.ReadValue(&row, c.ValueType)
			case proto.PeekIs(row, proto.NullMarker):
				row.Byte()
				c.null = true
			default:
				c.value = proto.ReadClipped(&row, proto.ReadLenenc(&row))
			}
			c.End = row.Offset()
			c.Secret = c.Secret || secretVariable && c.IsString()
			secretVariable = r.Width == 2 && bytes.IndexByte(c.value, '_') >= 0 && sqltext.IsSecretName(c.value)
			if !yield(c) {
				return
			}
		}
	}
}

// rowValues spells a row's values, or none if their types are not known.
func (m *Message) rowValues() (values []dissect.Field) {
	if !m.readableRow() {
		return nil
	}
	binary := m.binaryRow()
	for c := range m.cells(m.Head) {
		values = append(values, dissect.Field{Value: string(m.appendCell(nil, &c, binary)), Offset: c.Start, Length: c.Length()})
	}
	return values
}

func (m *Message) appendCell(b []byte, c *cell, binary bool) []byte {
	switch {
	case c.null:
		return append(b, "NULL"...)
	case c.Secret && !m.ShowSecrets:
		return append(b, maskedLiteral...)
	case binary && !c.IsString():
		return append(b, literal(c.value, c.ValueType, m.MaxText)...)
	case c.typed && c.IsNumber():
		return append(b, wire.Head(c.value, m.MaxText)...)
	case m.ListsWarnings:
		return appendQuoted(b, []byte(m.ErrorText(c.value, true, c.set())), m.MaxText)
	}
	// SHOW CREATE USER and process lists return statements.
	return appendQuoted(b, m.plain(c.value, c.set()), m.MaxText)
}
