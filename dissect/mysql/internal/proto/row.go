package proto

import (
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

// TextRowFits reports whether body is exactly n values.
func TextRowFits(body []byte, n uint64) bool {
	for ; n > 0 && len(body) > 0; n-- {
		switch first := int(body[0]); {
		case first < min(NullMarker, len(body)): // nearly every value, so kept off the cursor
			body = body[1+first:]
		case first == NullMarker:
			body = body[1:]
		default:
			c := wire.NewCursor(body)
			if ReadLenencBytes(&c); !c.OK() {
				return false
			}
			body = c.Rest()
		}
	}
	return n == 0 && len(body) == 0
}

// A binary row's NULL bitmap begins with two unused bits.
const RowBitmapOffset = 2

func RowBitmapLength(columns int) int { return (columns + RowBitmapOffset + 7) / 8 }

func IsNull(bitmap []byte, bit int) bool { return bit/8 < len(bitmap) && bitmap[bit/8]>>(bit%8)&1 != 0 }

// BinaryRowFits reports whether body is exactly one value for each column that is not NULL.
func BinaryRowFits(body []byte, types []ValueType) bool {
	c := wire.NewCursor(body)
	marker, bitmap := c.Byte(), c.Bytes(uint64(RowBitmapLength(len(types))))
	if !c.OK() {
		return false // a short row must not cost a step for each column
	}
	for i, t := range types {
		if !IsNull(bitmap, i+RowBitmapOffset) {
			ReadValue(&c, t)
		}
	}
	return marker == OKMarker && c.Done()
}
