package proto

import (
	"slices"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

const (
	parameterUnsigned = 0x80
	// ExecuteHasCount is the flag by which an execute without parameters can carry attributes.
	ExecuteHasCount = 0x08
	cursorTypes     = 0x07
	bulkSendsTypes  = 0x80
)

// Parameter is a statement's parameter or a query attribute.
type Parameter struct {
	Name, Value []byte
	End         int // the offset just past Value
	ValueType
	// Instead is set if there is no value, and says what stands for it.
	Instead string
}

// readParameters appends n parameters to list, and returns them all and those
// whose values are there. Their types come from b unless the payload brings new ones.
func readParameters(list []Parameter, c *wire.Cursor, n uint64, named bool, b *Binding) (declared, valued []Parameter) {
	if n == 0 {
		return list, list
	}
	nulls := c.Bytes(bitmapLength(n))
	switch sendsTypes := c.Byte() != 0; {
	case sendsTypes:
		list = readTypes(list, c, n, named)
	case c.OK() && b != nil && uint64(len(b.Types)) == n:
		list = b.boundTypes(list)
	default:
		c.Fail()
	}
	if !c.OK() {
		return nil, nil
	}
	for i := range list {
		switch p := &list[i]; {
		case !c.OK():
			return list, list[:i]
		case b != nil && slices.Contains(b.LongData, uint16(i)):
			p.Instead = "(long data)"
		case HasBit(nulls, i):
			p.Instead = "NULL"
		default:
			p.Value = ReadValue(c, p.ValueType)
			if p.End = c.Offset(); !c.OK() && len(p.Value) == 0 {
				return list, list[:i]
			}
		}
	}
	return list, list
}

func bitmapLength(bits uint64) uint64 { return bits/8 + min(bits%8, 1) }

func readTypes(list []Parameter, c *wire.Cursor, n uint64, named bool) []Parameter {
	for ; n > 0 && c.OK(); n-- {
		p := Parameter{ValueType: ValueType{Code: c.Byte(), Unsigned: c.Byte()&parameterUnsigned != 0}}
		if named {
			p.Name = ReadLenencBytes(c)
		}
		list = append(list, p)
	}
	return list
}
