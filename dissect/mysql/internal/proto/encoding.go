package proto

import (
	"bytes"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

// NullMarker stands for NULL where a text row has a length.
const NullMarker = 0xfb

// LenencWidth returns how many bytes follow the first of a length-encoded
// integer, or -1 if no integer starts that way.
func LenencWidth(first byte) int {
	switch first {
	case 0xfc:
		return 2
	case 0xfd:
		return 3
	case 0xfe:
		return 8
	case NullMarker, ErrMarker:
		return -1
	}
	return 0
}

func ReadLenenc(c *wire.Cursor) uint64 {
	first := c.Byte()
	if first < NullMarker {
		return uint64(first)
	}
	width := LenencWidth(first)
	if width < 0 {
		c.Fail()
		return 0
	}
	return c.Uint(uint64(width))
}

func ReadLenencBytes(c *wire.Cursor) []byte { return c.Bytes(ReadLenenc(c)) }

// ReadClipped reads n bytes, or fails the cursor and returns those that are there.
func ReadClipped(c *wire.Cursor, n uint64) []byte {
	if n <= uint64(c.Len()) {
		return c.Bytes(n)
	}
	rest := c.Rest()
	c.Fail()
	return rest
}

// terminatedOrRest reads a string whose NUL may be left out at the end of a payload.
func terminatedOrRest(c *wire.Cursor) []byte {
	ahead := *c
	if bytes.IndexByte(ahead.Rest(), 0) < 0 {
		return c.Rest()
	}
	return c.Terminated()
}

func PeekIs(c wire.Cursor, want byte) bool {
	b, ok := c.Peek()
	return ok && b == want
}

// Extent is a range of offsets in a payload.
type Extent struct{ Start, End int }

func (e Extent) Length() int { return e.End - e.Start }

func ReadExtent(c *wire.Cursor, n uint64) Extent {
	start := c.Offset()
	return Extent{start, start + len(ReadClipped(c, n))}
}

// IsText reports whether data is free of the control characters that SQL does not use.
func IsText(data []byte) bool {
	for _, b := range data {
		if b < ' ' && b != '\t' && b != '\n' && b != '\r' {
			return false
		}
	}
	return true
}

func IsWordByte(b byte) bool {
	return b|0x20 >= 'a' && b|0x20 <= 'z' || b >= '0' && b <= '9' || b == '_'
}
