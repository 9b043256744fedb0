package binlog

import (
	"fmt"
	"math/bits"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

const (
	uuidLength = 16
	maxTag     = 32
)

// Transaction is what a GTID event says.
type Transaction struct {
	GTID string // as the server spells it, or empty for an anonymous one
	// Committed is on the server where it began. Only MySQL 8 has more than the header's seconds.
	Committed time.Time
}

func ParseGTID(h *Header, body []byte) (t Transaction, ok bool) {
	c := wire.NewCursor(body)
	var micros uint64
	switch h.Type {
	case MariaDBGTIDEvent:
		sequence, domain := c.Uint(8), c.Uint(4)
		t.GTID, ok = fmt.Sprintf("%d-%d-%d", domain, h.ServerID, sequence), c.OK()
	case TaggedGTIDEvent:
		t.GTID, micros, ok = readTaggedGTID(&c)
	default:
		c.Byte()
		uuid, number := c.Bytes(uuidLength), c.Uint(8)
		if ok = c.OK(); ok && h.Type != AnonymousGTIDEvent {
			t.GTID = fmt.Sprintf("%s:%d", source(uuid, nil), number)
		}
		c.Bytes(1 + 8 + 8) // the logical clock
		if micros = c.Uint(7); micros>>55 != 0 {
			micros = c.Uint(7) // the original's follows the immediate one
		}
	}
	if t.Committed = h.Time(); micros != 0 {
		t.Committed = time.UnixMicro(int64(micros)).UTC()
	}
	return t, ok
}

// readTaggedGTID reads MySQL's serialization format: numbered fields, in order.
func readTaggedGTID(c *wire.Cursor) (gtid string, micros uint64, ok bool) {
	const uuidField, numberField, tagField, immediateField, originalField = 1, 2, 3, 6, 7
	for range 3 { // the version, the size, and the last field that must be understood
		readVarlen(c)
	}
	var uuid, tag []byte
	var number uint64
	for c.Len() > 0 {
		field := readVarlen(c)
		if field > originalField {
			break
		}
		switch field {
		case uuidField:
			uuid = make([]byte, uuidLength)
			for i := range uuid {
				uuid[i] = byte(readVarlen(c))
			}
		case numberField:
			number = readVarlen(c) >> 1 // the lowest bit is the sign
		case tagField:
			tag = c.Bytes(readVarlen(c))
		case immediateField, originalField:
			micros = readVarlen(c)
		default:
			readVarlen(c)
		}
	}
	if !c.OK() || uuid == nil || len(tag) > maxTag {
		return "", 0, false
	}
	return fmt.Sprintf("%s:%d", source(uuid, tag), number), micros, true
}

// readVarlen reads an integer whose lowest bits count its further bytes, in unary.
func readVarlen(c *wire.Cursor) uint64 {
	first, _ := c.Peek()
	n := uint64(bits.TrailingZeros8(^first)) + 1
	if n > 8 {
		c.Byte()
		return c.Uint(8)
	}
	return c.Uint(n) >> n
}

func source(uuid, tag []byte) string {
	s := fmt.Sprintf("%x-%x-%x-%x-%x", uuid[:4], uuid[4:6], uuid[6:8], uuid[8:10], uuid[10:])
	if len(tag) > 0 {
		s += ":" + string(tag)
	}
	return s
}

// GTIDSet spells MySQL's encoded set, as far as it is at hand.
func GTIDSet(data []byte) string {
	c := wire.NewCursor(data)
	count := c.Uint(8)
	tagged := count>>56 == 1
	if tagged {
		count = count << 8 >> 16 // the format stands on both sides of it
	}
	var set []string
	for ; count > 0; count-- {
		uuid, tag := c.Bytes(uuidLength), []byte(nil)
		if tagged {
			tag = c.Bytes(readVarlen(&c))
		}
		var intervals strings.Builder
		for n := c.Uint(8); n > 0 && c.OK(); n-- {
			if first, end := c.Uint(8), c.Uint(8); end == first+1 {
				fmt.Fprintf(&intervals, ":%d", first)
			} else {
				fmt.Fprintf(&intervals, ":%d-%d", first, end-1)
			}
		}
		if !c.OK() {
			set = append(set, "...")
			break
		}
		set = append(set, source(uuid, tag)+intervals.String())
	}
	return strings.Join(set, ",")
}

// GTIDList spells MariaDB's, as far as it is at hand.
func GTIDList(body []byte) string {
	c := wire.NewCursor(body)
	var list []string
	for n := c.Uint(4) & (1<<28 - 1); n > 0 && c.Len() >= 16; n-- {
		list = append(list, fmt.Sprintf("%d-%d-%d", c.Uint(4), c.Uint(4), c.Uint(8)))
	}
	return strings.Join(list, ",")
}
