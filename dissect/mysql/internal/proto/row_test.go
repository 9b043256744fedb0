package proto

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

func TestRowsFitAsTheCursorReadsThem(outer *testing.T) {
	octet := rapid.SampledFrom([]byte{0, 0, 0, 1, 2, 4, NullMarker, 0xfc, 0xfd, 0xfe, 0xff})
	valueType := rapid.SampledFrom([]ValueType{{Code: TypeNull}, {Code: TypeTiny}, {Code: TypeShort}, {Code: TypeNewDecimal}, {Code: TypeDate}})
	rapid.Check(outer, func(t *rapid.T) {
		whole, types := rapid.SliceOfN(octet, 16, 16).Draw(t, "bytes"), rapid.SliceOfN(valueType, 0, 7).Draw(t, "types")
		for n := range len(whole) {
			body := whole[:n]
			text, binary := wire.NewCursor(body), wire.NewCursor(body)
			marker, bitmap := binary.Byte(), binary.Bytes(uint64(RowBitmapLength(len(types))))
			for i, column := range types {
				if PeekIs(text, NullMarker) {
					text.Byte()
				} else {
					ReadLenencBytes(&text)
				}
				if !HasBit(bitmap, i+RowBitmapOffset) {
					ReadValue(&binary, column)
				}
			}
			if got := TextRowFits(body, uint64(len(types))); got != text.Done() {
				t.Errorf("% x as text: got %t", body, got)
			}
			if got := BinaryRowFits(body, types); got != (binary.Done() && marker == OKMarker) {
				t.Errorf("% x as binary: got %t", body, got)
			}
		}
	})
}
