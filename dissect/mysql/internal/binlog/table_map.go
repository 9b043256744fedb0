package binlog

import (
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// maxColumns is the most that a table can have.
const maxColumns = 4096

// TableMap describes a table to the row events of one statement.
type TableMap struct {
	ID             uint64
	Database, Name string
	Columns        []Column // nil if one is of an unknown type
}

func (t *TableMap) String() string { return t.Database + "." + t.Name }

// ParseTableMap returns one that does not refer to body.
func ParseTableMap(body []byte) (t *TableMap, ok bool) {
	c := wire.NewCursor(body)
	name := func() string {
		defer c.Byte()
		return string(c.Bytes(c.Uint(1)))
	}
	t = &TableMap{ID: c.Uint(6)}
	c.Uint(2)
	t.Database, t.Name = name(), name()
	codes, metadata := proto.ReadLenencBytes(&c), wire.NewCursor(proto.ReadLenencBytes(&c))
	if !c.OK() || len(codes) > maxColumns {
		return t, false
	}
	columns := make([]Column, len(codes))
	for i, code := range codes {
		columns[i] = readColumn(code, &metadata)
	}
	if metadata.Done() {
		t.Columns = columns
		c.Bytes(bitmapLength(len(codes))) // which may be NULL
		t.readOptionalMetadata(&c)
	}
	return t, true
}

func bitmapLength(bits int) uint64 { return uint64(bits+7) / 8 }
