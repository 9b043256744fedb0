package binlog

import (
	"bytes"
	"fmt"
	"math"
	"strconv"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// The types of MySQL's binary JSON.
const (
	jsonSmallObject = iota
	jsonLargeObject
	jsonSmallArray
	jsonLargeArray
	jsonLiteral
	jsonInt16
	jsonUint16
	jsonInt32
	jsonUint32
	jsonInt64
	jsonUint64
	jsonDouble
	jsonString
	jsonOpaque = 15

	maxJSONDepth = 100 // the server's own
)

// JSONText spells one binary document. What is not at hand becomes "...".
type JSONText struct {
	Limit int // it stops soon after so many bytes
	// Mask returns a string or a number as it may be shown, given the nearest key above it.
	Mask func(key, text []byte) []byte
	out  []byte
}

// Spell takes a document, or if partial is set the changes to one.
func (j *JSONText) Spell(value []byte, partial bool) []byte {
	if !partial {
		j.document(value, nil)
		return j.out
	}
	const remove = 2
	for c := wire.NewCursor(value); c.Len() > 0 && len(j.out) < j.Limit; {
		if len(j.out) > 0 {
			j.out = append(j.out, ", "...)
		}
		operation, path := min(c.Byte(), remove), proto.ReadLenencBytes(&c)
		if j.out = fmt.Appendf(j.out, "%s %s", [...]string{"replace", "insert", "remove"}[operation], path); operation != remove {
			j.out = append(j.out, " = "...)
			j.document(proto.ReadClipped(&c, proto.ReadLenenc(&c)), path[bytes.LastIndexByte(path, '.')+1:])
		}
	}
	return j.out
}

func (j *JSONText) document(data, key []byte) {
	if len(data) == 0 {
		j.out = append(j.out, "null"...)
		return
	}
	j.value(data[0], data[1:], key, 0)
}

func (j *JSONText) value(kind uint8, data, key []byte, depth int) {
	c, start := wire.NewCursor(data), len(j.out)
	switch kind {
	case jsonSmallObject, jsonLargeObject, jsonSmallArray, jsonLargeArray:
		if depth < maxJSONDepth && len(data) > 0 {
			j.container(kind, data, key, depth)
			return
		}
		c.Fail()
	case jsonLiteral:
		j.out = append(j.out, [...]string{"null", "true", "false"}[min(c.Byte(), 2)]...)
	case jsonInt16, jsonInt32, jsonInt64:
		size := uint64(2) << ((kind - jsonInt16) / 2)
		j.out = strconv.AppendInt(j.out, int64(c.Uint(size))<<(64-8*size)>>(64-8*size), 10)
	case jsonUint16, jsonUint32, jsonUint64:
		j.out = strconv.AppendUint(j.out, c.Uint(2<<((kind-jsonUint16)/2)), 10)
	case jsonDouble:
		j.out = strconv.AppendFloat(j.out, math.Float64frombits(c.Uint(8)), 'g', -1, 64)
	case jsonString:
		j.out = strconv.AppendQuote(j.out, string(j.Mask(key, readJSONBytes(&c))))
		return
	case jsonOpaque:
		j.opaque(c.Byte(), readJSONBytes(&c))
	default:
		c.Fail()
	}
	if !c.OK() {
		j.out = append(j.out[:start], "..."...)
	} else if kind != jsonLiteral {
		j.out = append(j.out[:start], j.Mask(key, j.out[start:])...)
	}
}

func (j *JSONText) opaque(columnType uint8, data []byte) {
	if columnType == proto.TypeNewDecimal && len(data) > 2 {
		metadata := wire.NewCursor(data)
		if column := readColumn(columnType, &metadata); metadata.OK() {
			j.out = append(j.out, column.Literal(metadata.Rest())...)
			return
		}
	}
	if c := wire.NewCursor(data); len(data) == 8 {
		// A time is packed as in a column with microseconds, but as one signed integer.
		sign, n := magnitude(int64(c.Uint(8)))
		switch whole, micros := n>>24, n&(1<<24-1); columnType {
		case proto.TypeDate:
			j.out = fmt.Appendf(j.out, `"%s"`, packedDate(whole))
			return
		case proto.TypeTime:
			j.out = fmt.Appendf(j.out, `"%s%s.%06d"`, sign, packedTime(whole), micros)
			return
		case proto.TypeDateTime, proto.TypeTimestamp:
			j.out = fmt.Appendf(j.out, `"%s.%06d"`, packedDateTime(whole), micros)
			return
		}
	}
	j.out = fmt.Appendf(j.out, "<%s, %d bytes>", proto.ValueType{Code: columnType}, len(data))
}

// container reads a count, a size, the places of the keys, and the types and places of the values.
func (j *JSONText) container(kind uint8, data, key []byte, depth int) {
	object, width, brackets := kind <= jsonLargeObject, uint64(2)<<(kind&1), "[]"
	from := func(offset uint64) []byte { return data[min(offset, uint64(len(data))):] }
	entries := wire.NewCursor(data)
	count := entries.Uint(width)
	entries.Uint(width)
	var keys wire.Cursor
	if object {
		keys, brackets = wire.NewCursor(entries.Bytes(count*(width+2))), "{}"
	}
	j.out = append(j.out, brackets[0])
	for i := range count {
		if i > 0 {
			j.out = append(j.out, ", "...)
		}
		kind, inline := entries.Byte(), entries.Bytes(width)
		if !entries.OK() || len(j.out) >= j.Limit {
			j.out = append(j.out, "..."...)
			break
		}
		if object {
			name := wire.NewCursor(from(keys.Uint(width)))
			key = proto.ReadClipped(&name, keys.Uint(2))
			j.out = append(strconv.AppendQuote(j.out, string(key)), ": "...)
		}
		if inlined := kind >= jsonLiteral && (kind <= jsonUint16 || width == 4 && kind <= jsonUint32); !inlined {
			offset := wire.NewCursor(inline)
			inline = from(offset.Uint(width))
		}
		j.value(kind, inline, key, depth+1)
	}
	j.out = append(j.out, brackets[1])
}

// readJSONBytes reads a length of seven bits to the byte, and what is at hand of so many.
func readJSONBytes(c *wire.Cursor) []byte {
	var length uint64
	for shift, more := 0, true; more && shift < 35; shift += 7 {
		b := c.Byte()
		length, more = length|uint64(b&0x7f)<<shift, b&0x80 != 0
	}
	return proto.ReadClipped(c, length)
}
