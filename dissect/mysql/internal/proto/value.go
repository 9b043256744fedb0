package proto

import (
	"strconv"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

const (
	TypeDecimal    = 0
	TypeTiny       = 1
	TypeShort      = 2
	TypeLong       = 3
	TypeFloat      = 4
	TypeDouble     = 5
	TypeNull       = 6
	TypeTimestamp  = 7
	TypeLongLong   = 8
	TypeInt24      = 9
	TypeDate       = 10
	TypeTime       = 11
	TypeDateTime   = 12
	TypeYear       = 13
	TypeNewDecimal = 246
	typeTinyBlob   = 249
	typeBlob       = 252
)

var typeNames = [256]string{
	TypeDecimal: "DECIMAL", TypeTiny: "TINY", TypeShort: "SHORT", TypeLong: "LONG", TypeFloat: "FLOAT", TypeDouble: "DOUBLE", TypeNull: "NULL",
	TypeTimestamp: "TIMESTAMP", TypeLongLong: "LONGLONG", TypeInt24: "INT24", TypeDate: "DATE", TypeTime: "TIME", TypeDateTime: "DATETIME",
	TypeYear: "YEAR", 14: "NEWDATE", 15: "VARCHAR", 16: "BIT", 242: "VECTOR", 245: "JSON", TypeNewDecimal: "NEWDECIMAL", 247: "ENUM", 248: "SET",
	249: "TINY_BLOB", 250: "MEDIUM_BLOB", 251: "LONG_BLOB", 252: "BLOB", 253: "VAR_STRING", 254: "STRING", 255: "GEOMETRY",
}

// ValueType is what it takes to read a binary value.
type ValueType struct {
	Code     uint8
	Unsigned bool
	// Charset and Secret say how a column's values are shown, if any are.
	Charset uint8
	Secret  bool
}

func (t ValueType) Known() bool { return typeNames[t.Code] != "" }

func (t ValueType) String() string {
	name := typeNames[t.Code]
	if name == "" {
		name = "type " + strconv.Itoa(int(t.Code))
	}
	if t.Unsigned {
		name += " UNSIGNED"
	}
	return name
}

// Size returns the length of a binary value, or lengthEncoded.
func (t ValueType) Size() int {
	switch t.Code {
	case TypeNull:
		return 0
	case TypeTiny:
		return 1
	case TypeShort, TypeYear:
		return 2
	case TypeLong, TypeInt24, TypeFloat:
		return 4
	case TypeLongLong, TypeDouble:
		return 8
	}
	return LengthEncoded
}

func (t ValueType) IsNumber() bool {
	return t.Size() > 0 || t.Code == TypeDecimal || t.Code == TypeNewDecimal
}

func (t ValueType) IsString() bool { return t.Code > TypeYear && t.Code != TypeNewDecimal }

// IsBlob reports whether a parameter of this type is bytes, in no character set.
func (t ValueType) IsBlob() bool { return t.Code >= typeTinyBlob && t.Code <= typeBlob }

const LengthEncoded = -1

// ReadValue reads a binary value. One that runs past the cursor's end fails
// it, and a string's first bytes are still returned.
func ReadValue(c *wire.Cursor, t ValueType) []byte {
	if size := t.Size(); size != LengthEncoded {
		return c.Bytes(uint64(size))
	}
	return ReadClipped(c, ReadLenenc(c))
}
