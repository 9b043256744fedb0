package binlog

import (
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// The column types beyond those that package proto names.
const (
	TypeNewDate           = 14
	TypeVarchar           = 15
	TypeBit               = 16
	TypeTimestamp2        = 17
	TypeDateTime2         = 18
	TypeTime2             = 19
	TypeTypedArray        = 20 // the hidden column of a multi-valued index
	TypeBlobCompressed    = 140
	TypeVarcharCompressed = 141
	TypeVector            = 242
	TypeJSON              = 245
	TypeEnum              = 247
	TypeSet               = 248
	TypeTinyBlob          = 249
	TypeMediumBlob        = 250
	TypeLongBlob          = 251
	TypeBlob              = 252
	TypeVarString         = 253
	TypeString            = 254
	TypeGeometry          = 255
)

// Column is one of a [TableMap].
type Column struct {
	Name    string // only with binlog_row_metadata=FULL, as are the members of an ENUM or a SET
	members string
	Type    uint8
	// A value has Size bytes, unless its length precedes it in Prefix bytes.
	Size, Prefix     uint8
	Precision, Scale uint8 // of a decimal; Scale also counts the digits of a second
	Unsigned         proto.Answer
	Collation        uint16 // or 0
}

// readColumn takes a column's share of the metadata, which it fails if it cannot size the values.
func readColumn(code uint8, metadata *wire.Cursor) Column {
	c := Column{Type: code}
	switch code {
	case proto.TypeNull:
	case proto.TypeTiny, proto.TypeYear:
		c.Size = 1
	case proto.TypeShort:
		c.Size = 2
	case proto.TypeInt24, proto.TypeDate, TypeNewDate, proto.TypeTime:
		c.Size = 3
	case proto.TypeLong, proto.TypeTimestamp:
		c.Size = 4
	case proto.TypeLongLong, proto.TypeDateTime:
		c.Size = 8
	case proto.TypeFloat, proto.TypeDouble:
		c.Size = metadata.Byte()
	case TypeTime2:
		c.readFraction(3, metadata)
	case TypeTimestamp2:
		c.readFraction(4, metadata)
	case TypeDateTime2:
		c.readFraction(5, metadata)
	case proto.TypeNewDecimal:
		if c.Precision, c.Scale = metadata.Byte(), metadata.Byte(); c.Scale > c.Precision {
			metadata.Fail()
		}
		c.Size = uint8(DecimalSize(int(c.Precision-c.Scale)) + DecimalSize(int(c.Scale)))
	case TypeBit:
		c.Size = min(metadata.Byte(), 1) + metadata.Byte()
	case TypeVarchar, TypeVarcharCompressed, TypeVarString:
		c.Prefix = prefixFor(metadata.Uint(2))
	case TypeString, TypeEnum, TypeSet:
		// The first byte is the real type, with two more bits of the length inverted in it.
		real, length := metadata.Byte(), metadata.Byte()
		if c.Type = real | 0x30; c.Type == TypeEnum || c.Type == TypeSet {
			c.Size = length
		} else {
			c.Type, c.Prefix = TypeString, prefixFor(uint64(^real&0x30)<<4|uint64(length))
		}
	case TypeTinyBlob, TypeMediumBlob, TypeLongBlob, TypeBlob, TypeBlobCompressed, TypeGeometry, TypeJSON, TypeVector:
		if c.Prefix = metadata.Byte(); c.Prefix < 1 || c.Prefix > 4 {
			metadata.Fail()
		}
	case TypeTypedArray:
		switch c.Prefix = 4; metadata.Byte() { // the elements' type, and its metadata
		case TypeVarchar:
			metadata.Bytes(3)
		case proto.TypeNewDecimal:
			metadata.Bytes(2)
		case TypeTime2, TypeDateTime2, TypeTimestamp2:
			metadata.Byte()
		}
	default:
		metadata.Fail()
	}
	return c
}

func (c *Column) readFraction(whole uint8, metadata *wire.Cursor) {
	if c.Scale = metadata.Byte(); c.Scale > 6 {
		metadata.Fail()
	}
	c.Size = whole + (c.Scale+1)/2
}

func prefixFor(longest uint64) uint8 {
	if longest > 0xff {
		return 2
	}
	return 1
}

// DecimalSize returns the bytes that hold so many digits: four for every nine.
func DecimalSize(digits int) int { return digits/9*4 + (digits%9+1)/2 }

// isNumber reports whether the column has a bit among those for signedness.
func (c *Column) isNumber() bool {
	switch c.Type {
	case proto.TypeTiny, proto.TypeShort, proto.TypeInt24, proto.TypeLong, proto.TypeLongLong, proto.TypeYear,
		proto.TypeFloat, proto.TypeDouble, proto.TypeNewDecimal:
		return true
	}
	return false
}
