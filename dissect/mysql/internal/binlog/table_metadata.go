package binlog

import (
	"strings"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// readOptionalMetadata takes what binlog_row_metadata adds. Most of it lists only the columns that it applies to.
func (t *TableMap) readOptionalMetadata(c *wire.Cursor) {
	const signedness, defaultCharset, columnCharset, columnName, setMembers, enumMembers = 1, 2, 3, 4, 5, 6
	for field, value := range fields(c) {
		switch list := wire.NewCursor(value); field {
		case signedness:
			for i, column := range t.columnsThat((*Column).isNumber) {
				if i/8 < len(value) {
					column.Unsigned = proto.AnswerOf(value[i/8]<<(i%8)&0x80 != 0)
				}
			}
		case defaultCharset:
			readDefaultCharset(&list, t.characterColumns())
		case columnCharset:
			for _, column := range t.characterColumns() {
				column.Collation = uint16(proto.ReadLenenc(&list))
			}
		case columnName:
			for i := range t.Columns {
				t.Columns[i].Name = string(proto.ReadLenencBytes(&list))
			}
		case setMembers:
			t.readMembers(value, TypeSet)
		case enumMembers:
			t.readMembers(value, TypeEnum)
		}
	}
}

func (t *TableMap) columnsThat(are func(*Column) bool) (columns []*Column) {
	for i := range t.Columns {
		if are(&t.Columns[i]) {
			columns = append(columns, &t.Columns[i])
		}
	}
	return columns
}

// characterColumns returns those that have a collation. It stops at a type
// that not every server counts among them, since the places after it are unsure.
func (t *TableMap) characterColumns() (columns []*Column) {
	for i := range t.Columns {
		switch column := &t.Columns[i]; column.Type {
		case TypeString, TypeVarString, TypeVarchar, TypeBlob:
			columns = append(columns, column)
		case TypeGeometry, TypeVector, TypeBlobCompressed, TypeVarcharCompressed, TypeTypedArray:
			return columns
		}
	}
	return columns
}

// readDefaultCharset reads the commonest collation, and then the place and the collation of each exception.
func readDefaultCharset(list *wire.Cursor, columns []*Column) {
	commonest := uint16(proto.ReadLenenc(list))
	for _, column := range columns {
		column.Collation = commonest
	}
	for list.Len() > 0 {
		if i, collation := proto.ReadLenenc(list), proto.ReadLenenc(list); i < uint64(len(columns)) {
			columns[i].Collation = uint16(collation)
		}
	}
}

// readMembers leaves each column's names encoded: only the rows that are shown need them.
func (t *TableMap) readMembers(value []byte, of uint8) {
	list := wire.NewCursor(value)
	for _, column := range t.columnsThat(func(c *Column) bool { return c.Type == of }) {
		n, start := proto.ReadLenenc(&list), list.Offset()
		for ; n > 0 && list.OK(); n-- {
			proto.ReadLenencBytes(&list)
		}
		if list.OK() {
			column.members = string(value[start:list.Offset()])
		}
	}
}

// Members returns the text of an ENUM's or a SET's value, if the table map has all its names.
func (c *Column) Members(value []byte) (text string, ok bool) {
	if c.members == "" || len(value) > 8 {
		return "", false
	}
	cursor, list := wire.NewCursor(value), wire.NewCursor([]byte(c.members))
	n := cursor.Uint(uint64(len(value)))
	var names []string
	for n > 0 && list.Len() > 0 {
		name := proto.ReadLenencBytes(&list)
		if n == 1 || c.Type == TypeSet && n&1 != 0 {
			names = append(names, string(name))
		}
		if c.Type == TypeSet {
			n >>= 1
		} else {
			n--
		}
	}
	return strings.Join(names, ","), n == 0
}
