package proto

import (
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

// TextRowFits reports whether body is exactly n values.
func TextRowFits(body []byte, n uint64) bool {
	at := 0
	for ; n > 0 && at < len(body); n-- {
		if first := body[at]; first < NullMarker {
			at += 1 + int(first)
		} else if first == NullMarker {
			at++
		} else {
			at = skipLong(body, at)
		}
	}
	return n == 0 && at == len(body)
}

// skipLong returns where the length-encoded string at body[at] ends, or any
// place beyond body if it does not fit. Rows are too many for a cursor to walk
// their short values too.
func skipLong(body []byte, at int) int {
	c := wire.NewCursor(body[at:])
	if ReadLenencBytes(&c); !c.OK() {
		return len(body) + 1
	}
	return at + c.Offset()
}

// A binary row's NULL bitmap begins with two unused bits.
const RowBitmapOffset = 2

func RowBitmapLength(columns int) int { return (columns + RowBitmapOffset + 7) / 8 }

// HasBit counts from the lowest bit of the first byte, as all bitmaps of columns do.
func HasBit(bitmap []byte, bit int) bool {
	return bit>>3 < len(bitmap) && bitmap[bit>>3]>>(bit&7)&1 != 0
}

// BinaryRowFits reports whether body is exactly one value for each column that is not NULL.
func BinaryRowFits(body []byte, types []ValueType) bool {
	at := 1 + RowBitmapLength(len(types))
	if len(body) < at || body[0] != OKMarker {
		return false // a short row must not cost a step for each column
	}
	bitmap := body[1:at]
	for i := range types {
		switch size := types[i].Size(); {
		case HasBit(bitmap, i+RowBitmapOffset):
		case size != LengthEncoded:
			at += size
		case at >= len(body):
			return false
		case body[at] < NullMarker:
			at += 1 + int(body[at])
		default:
			at = skipLong(body, at)
		}
	}
	return at == len(body)
}
