package binlog

import (
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// UserVar is a variable that the next statement reads.
type UserVar struct {
	Name   []byte
	Null   bool
	Column Column // how to read the value
	Value  []byte // its first bytes
}

func ParseUserVar(body []byte) (v UserVar, ok bool) {
	const realResult, intResult, decimalResult = 1, 2, 4
	c := wire.NewCursor(body)
	if v.Name, v.Null = c.Bytes(c.Uint(4)), c.Byte() != 0; v.Null {
		return v, c.OK()
	}
	result, collation := c.Byte(), c.Uint(4)
	switch v.Value = proto.ReadClipped(&c, c.Uint(4)); result {
	case realResult:
		v.Column = Column{Type: proto.TypeDouble, Size: 8}
	case intResult:
		flags, _ := c.Peek()
		v.Column = Column{Type: proto.TypeLongLong, Size: 8, Unsigned: proto.AnswerOf(flags&1 != 0)}
	case decimalResult:
		value := wire.NewCursor(v.Value)
		v.Column, v.Value = readColumn(proto.TypeNewDecimal, &value), value.Rest()
		return v, value.OK()
	default:
		v.Column = Column{Type: TypeBlob, Prefix: 4, Collation: uint16(collation)}
	}
	return v, c.OK()
}
