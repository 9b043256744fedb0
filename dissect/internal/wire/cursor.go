// Package wire reads untrusted bytes for the dissectors.
package wire

import (
	"bytes"
	"encoding/binary"
)

// Cursor reads little-endian fields in wire order. A read past the end gives
// zero and fails the cursor for good, so a parser checks OK once, at its end.
//
// cryptobyte.String is the same idea, but big-endian only.
type Cursor struct {
	data   []byte
	at     int
	failed bool
}

// NewCursor returns a cursor at the start of data.
func NewCursor(data []byte) Cursor { return Cursor{data: data} }

// OK reports whether every read so far succeeded.
func (c *Cursor) OK() bool { return !c.failed }

// Done reports whether every read succeeded and nothing is left.
func (c *Cursor) Done() bool { return !c.failed && c.at == len(c.data) }

// Len returns the number of unread bytes.
func (c *Cursor) Len() int { return len(c.data) - c.at }

// Offset returns the number of bytes read.
func (c *Cursor) Offset() int { return c.at }

// Fail marks the input as malformed.
func (c *Cursor) Fail() { c.at, c.failed = len(c.data), true }

// Peek returns the next byte without reading it, and false if there is none.
func (c *Cursor) Peek() (byte, bool) {
	if c.at >= len(c.data) {
		return 0, false
	}
	return c.data[c.at], true
}

// Byte reads one byte.
func (c *Cursor) Byte() byte {
	if c.at >= len(c.data) {
		c.failed = true
		return 0
	}
	c.at++
	return c.data[c.at-1]
}

// Bytes reads n bytes, without copying them.
func (c *Cursor) Bytes(n uint64) []byte {
	if n > uint64(c.Len()) {
		c.Fail()
		return nil
	}
	c.at += int(n)
	return c.data[c.at-int(n) : c.at]
}

// Uint16 reads two bytes.
func (c *Cursor) Uint16() uint16 {
	if b := c.Bytes(2); len(b) == 2 {
		return binary.LittleEndian.Uint16(b)
	}
	return 0
}

// Uint32 reads four bytes.
func (c *Cursor) Uint32() uint32 {
	if b := c.Bytes(4); len(b) == 4 {
		return binary.LittleEndian.Uint32(b)
	}
	return 0
}

// Uint reads an integer of size bytes, at most 8.
func (c *Cursor) Uint(size uint64) (v uint64) {
	for i, b := range c.Bytes(size) {
		v |= uint64(b) << (8 * i)
	}
	return v
}

// Rest reads all that is left.
func (c *Cursor) Rest() []byte { return c.Bytes(uint64(c.Len())) }

// Terminated reads up to and including a NUL, and returns what precedes it.
func (c *Cursor) Terminated() []byte {
	n := bytes.IndexByte(c.data[c.at:], 0)
	if n < 0 {
		c.Fail()
		return nil
	}
	return c.Bytes(uint64(n) + 1)[:n]
}
