package binlog

import "github.com/pcapframes/pcapframes/dissect/internal/wire"

// Statement is a query event, or the statement that some row events came from.
type Statement struct {
	ThreadID, Seconds, ErrorCode uint64
	Collation                    uint16 // the client's, or 0
	Database                     []byte
	SQL                          []byte // its first bytes, still compressed if the event is
}

// ParseStatement reads an event of [KindQuery] or [KindRowsQuery].
func ParseStatement(t Type, body []byte) (s Statement, ok bool) {
	c := wire.NewCursor(body)
	switch {
	case t == RowsQueryEvent:
		c.Byte() // a length, which overflows
	case t.Kind() == KindQuery:
		s.ThreadID, s.Seconds = c.Uint(4), c.Uint(4)
		nameLength := c.Uint(1)
		s.ErrorCode = c.Uint(2)
		statusLength := c.Uint(2)
		if t == ExecuteLoadQueryEvent {
			c.Bytes(13) // the file's id, where its name stands, and what duplicates do
		}
		s.Collation = clientCollation(c.Bytes(statusLength))
		s.Database = c.Bytes(nameLength)
		c.Byte()
	}
	s.SQL = c.Rest()
	return s, c.OK()
}

// clientCollation reads status variables, which have no lengths, up to the one that it wants.
func clientCollation(status []byte) uint16 {
	const flags2, sqlMode, autoIncrement, charset, catalog = 0, 1, 3, 4, 6
	for c := wire.NewCursor(status); c.Len() > 0; {
		switch c.Byte() {
		case flags2, autoIncrement:
			c.Bytes(4)
		case sqlMode:
			c.Bytes(8)
		case catalog:
			c.Bytes(c.Uint(1))
		case charset:
			return c.Uint16()
		default:
			return 0
		}
	}
	return 0
}
