package binlog

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// Literal spells a value of fixed size as SQL. A TIMESTAMP is in UTC, an ENUM is its index, and a SET its bits.
func (c *Column) Literal(value []byte) string {
	if c.Type == proto.TypeNewDecimal && len(value) == int(c.Size) && c.Size > 0 {
		return decimal(value, int(c.Precision-c.Scale), int(c.Scale))
	}
	if len(value) != int(c.Size) || c.Size == 0 || c.Size > 8 {
		return fmt.Sprintf("x'%x'", value)
	}
	cursor := wire.NewCursor(value)
	n, spare := cursor.Uint(uint64(c.Size)), 64-8*len(value)
	signed := int64(n) << spare >> spare
	switch c.Type {
	case proto.TypeFloat:
		return strconv.FormatFloat(float64(math.Float32frombits(uint32(n))), 'g', -1, 32)
	case proto.TypeDouble:
		return strconv.FormatFloat(math.Float64frombits(n), 'g', -1, 64)
	case proto.TypeYear:
		return fmt.Sprintf("%04d", n+1900*min(n, 1))
	case TypeEnum:
		return strconv.FormatUint(n, 10)
	case TypeSet:
		return fmt.Sprintf("b'%b'", n)
	case TypeBit:
		return fmt.Sprintf("b'%b'", BigEndian(value))
	case proto.TypeDate, TypeNewDate:
		return fmt.Sprintf("'%04d-%02d-%02d'", n>>9, n>>5&15, n&31)
	case proto.TypeTime:
		sign, n := magnitude(signed)
		return fmt.Sprintf("'%s%02d:%02d:%02d'", sign, n/1e4, n/100%100, n%100)
	case proto.TypeDateTime:
		return fmt.Sprintf("'%04d-%02d-%02d %02d:%02d:%02d'", n/1e10, n/1e8%100, n/1e6%100, n/1e4%100, n/100%100, n%100)
	case proto.TypeTimestamp:
		return "'" + timestamp(n) + "'"
	case TypeTimestamp2:
		return "'" + timestamp(BigEndian(value[:4])) + c.fraction(BigEndian(value[4:])) + "'"
	case TypeDateTime2:
		return "'" + packedDateTime(BigEndian(value[:5])&^(1<<39)) + c.fraction(BigEndian(value[5:])) + "'"
	case TypeTime2:
		sign, n := magnitude(int64(BigEndian(value)) - 1<<(8*len(value)-1))
		bits := 8 * (len(value) - 3)
		return "'" + sign + packedTime(n>>bits) + c.fraction(n&(1<<bits-1)) + "'"
	}
	switch {
	case signed >= 0 || c.Unsigned == proto.Yes:
		return strconv.FormatUint(n, 10)
	case c.Unsigned == proto.No:
		return strconv.FormatInt(signed, 10)
	}
	return fmt.Sprintf("%d (%d if unsigned)", signed, n)
}

func packedDate(n uint64) string { return fmt.Sprintf("%04d-%02d-%02d", n>>22/13, n>>22%13, n>>17&31) }
func packedTime(n uint64) string { return fmt.Sprintf("%02d:%02d:%02d", n>>12, n>>6&63, n&63) }

func packedDateTime(n uint64) string { return packedDate(n) + " " + packedTime(n&(1<<17-1)) }

func magnitude(n int64) (sign string, _ uint64) {
	if n < 0 {
		return "-", uint64(-n)
	}
	return "", uint64(n)
}

func timestamp(seconds uint64) string {
	if seconds == 0 {
		return "0000-00-00 00:00:00"
	}
	return time.Unix(int64(seconds), 0).UTC().Format(time.DateTime)
}

// fraction spells that of a second, which is stored with an even number of digits.
func (c *Column) fraction(n uint64) string {
	if c.Scale == 0 {
		return ""
	}
	return fmt.Sprintf(".%0*d", c.Scale+c.Scale%2, n)[:1+c.Scale]
}

// decimal reads groups of nine digits on both sides of the point. The first bit
// is set unless the number is negative, and then all bits are inverted.
func decimal(value []byte, whole, scale int) string {
	value, sign := bytes.Clone(value), ""
	if value[0] ^= 0x80; value[0]&0x80 != 0 {
		sign = "-"
		for i := range value {
			value[i] ^= 0xff
		}
	}
	c := wire.NewCursor(value)
	group := func(digits int) string {
		if digits == 0 {
			return ""
		}
		return fmt.Sprintf("%0*d", digits, BigEndian(c.Bytes(uint64(DecimalSize(digits)))))
	}
	text := group(whole % 9)
	for range whole / 9 {
		text += group(9)
	}
	text = sign + cmp.Or(strings.TrimLeft(text, "0"), "0") + "."
	for range scale / 9 {
		text += group(9)
	}
	return strings.TrimSuffix(text+group(scale%9), ".")
}
