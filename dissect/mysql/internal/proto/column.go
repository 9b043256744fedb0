package proto

import (
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

const (
	// ColumnCatalog opens every protocol 4.1 column definition.
	ColumnCatalog = "\x03def"
	// MaxColumns is the most that a prepared statement can declare.
	MaxColumns   = 0xffff
	flagUnsigned = 0x20
)

// ColumnCount opens a result set.
type ColumnCount struct {
	Columns uint64
	// NoDefinitions is set if the client is taken to know them already.
	NoDefinitions bool
}

func ParseColumnCount(body []byte, protocol41 bool) (p ColumnCount, ok bool) {
	c := wire.NewCursor(body)
	p.Columns = ReadLenenc(&c)
	if !protocol41 {
		return p, c.OK() // a count of rows may follow
	}
	p.NoDefinitions = c.Len() > 0 && c.Byte() == 0
	return p, c.Done() && p.Columns > 0
}

type ColumnDefinition struct {
	Schema, Table, Name, OriginalName []byte
	Charset, Flags                    uint16
	Length                            uint64
	Fixed                             int // the offset of the fields from Charset on, or 0 before protocol 4.1
	code, Decimals                    uint8
}

func (d *ColumnDefinition) ValueType() ValueType {
	return ValueType{Code: d.code, Unsigned: d.Flags&flagUnsigned != 0}
}

func ParseColumn(body []byte, protocol41 bool) (d ColumnDefinition, ok bool) {
	c := wire.NewCursor(body)
	if !protocol41 {
		d.Table, d.Name = ReadLenencBytes(&c), ReadLenencBytes(&c)
		d.Length, d.code = c.Uint(min(ReadLenenc(&c), 8)), uint8(c.Uint(min(ReadLenenc(&c), 8)))
		return d, c.OK()
	}
	ReadLenencBytes(&c)
	d.Schema, d.Table = ReadLenencBytes(&c), ReadLenencBytes(&c)
	ReadLenencBytes(&c)
	d.Name, d.OriginalName = ReadLenencBytes(&c), ReadLenencBytes(&c)
	// MariaDB may put extended metadata before the 12 fixed bytes.
	const fixed = 12
	if ahead := c; len(ReadLenencBytes(&ahead)) != fixed && ahead.Len() > fixed || ahead.Len() == fixed+1 && PeekIs(ahead, fixed) {
		c = ahead
	}
	ReadLenenc(&c)
	d.Fixed = c.Offset()
	d.Charset, d.Length, d.code, d.Flags, d.Decimals = c.Uint16(), uint64(c.Uint32()), c.Byte(), c.Uint16(), c.Byte()
	return d, c.OK()
}
