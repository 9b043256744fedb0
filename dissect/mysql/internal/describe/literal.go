package describe

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/ascii"
)

// literal spells a binary value as SQL, in about limit bytes at most.
func literal(value []byte, t proto.ValueType, limit int) string {
	c := wire.NewCursor(value)
	switch size := t.Size(); {
	case t.Code == proto.TypeNull:
		return "NULL"
	case t.Code == proto.TypeFloat:
		return strconv.FormatFloat(float64(math.Float32frombits(c.Uint32())), 'g', -1, 32)
	case t.Code == proto.TypeDouble:
		return strconv.FormatFloat(math.Float64frombits(c.Uint(8)), 'g', -1, 64)
	case size > 0 && t.Unsigned:
		return strconv.FormatUint(c.Uint(uint64(size)), 10)
	case size > 0:
		spare := 64 - 8*size
		return strconv.FormatInt(int64(c.Uint(uint64(size)))<<spare>>spare, 10)
	case t.Code == proto.TypeDate, t.Code == proto.TypeDateTime, t.Code == proto.TypeTimestamp:
		// Trailing fields that are zero are left out, and so read as zero.
		date := fmt.Sprintf("%04d-%02d-%02d", c.Uint(2), c.Byte(), c.Byte())
		if t.Code == proto.TypeDate {
			return "'" + date + "'"
		}
		return "'" + date + " " + clock(&c, 0) + zone(&c) + "'"
	case t.Code == proto.TypeTime:
		sign := strings.Repeat("-", int(c.Byte()&1))
		return "'" + sign + clock(&c, 24*c.Uint(4)) + "'"
	case t.Code == proto.TypeDecimal, t.Code == proto.TypeNewDecimal:
		return wire.Cut(value, limit)
	}
	return quote(value, limit)
}

// zone spells the offset from UTC that a parameter may end with, in signed minutes.
func zone(c *wire.Cursor) string {
	if c.Len() < 2 {
		return ""
	}
	sign, minutes := '+', int(int16(c.Uint(2)))
	if minutes < 0 {
		sign, minutes = '-', -minutes
	}
	return fmt.Sprintf("%c%02d:%02d", sign, minutes/60, minutes%60)
}

func clock(c *wire.Cursor, hours uint64) string {
	s := fmt.Sprintf("%02d:%02d:%02d", hours+uint64(c.Byte()), c.Byte(), c.Byte())
	if micros := c.Uint(4); micros > 0 {
		s += fmt.Sprintf(".%06d", micros)
	}
	return s
}

// quote spells text as a string literal, and other bytes as a hexadecimal one.
func quote(value []byte, limit int) string { return string(appendQuoted(nil, value, limit)) }

func appendQuoted(b, value []byte, limit int) []byte {
	text := wire.Head(value, limit)
	if !ascii.Printable(text) && !(utf8.Valid(text) && proto.IsText(text)) {
		return append(hex.AppendEncode(append(b, "x'"...), value[:min(len(value), limit/2)]), '\'')
	}
	if bytes.IndexByte(text, '\'') >= 0 {
		text = bytes.ReplaceAll(text, []byte("'"), []byte("''"))
	}
	return append(append(append(b, '\''), text...), '\'')
}
