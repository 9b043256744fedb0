package capture

import (
	"iter"
	"math/bits"
	"time"

	"github.com/pcapframes/pcapframes/internal/spell"
)

// maxInterfaces bounds the interfaces of one pcapng section. A host full of
// containers has some thousands.
const maxInterfaces = 1 << 16

// Options of an interface description block.
const (
	optionEnd        = 0
	optionResolution = 9
	optionFCSLength  = 13
	optionOffset     = 14
)

// Times outside the years 1 to 9999 come from damage, and cannot be printed.
const minSeconds, maxSeconds = -62135596800, 253402300799

// ngInterface is what a pcapng section says about the packets of one interface.
type ngInterface struct {
	link           LinkType
	snaplen        uint32
	fcs            int
	ticksPerSecond uint64 // 0 if 64 bits cannot hold it
	offset         int64  // seconds to add to each time
	drops          drops
}

func (r *Reader) addInterface(body []byte) error {
	if len(r.interfaces) == maxInterfaces {
		return r.limit("a section exceeds the limit of %s interfaces", spell.Number(maxInterfaces))
	}
	added := ngInterface{link: LinkType(r.order.uint16(body)), snaplen: r.order.uint32(body[4:]), ticksPerSecond: 1e6}
	for code, value := range r.options(body[8:]) {
		switch size := len(value); {
		case code == optionResolution && size == 1:
			added.ticksPerSecond = ticksPerSecond(value[0])
		case code == optionOffset && size == 8:
			added.offset = int64(r.order.uint64(value))
		case code == optionFCSLength && size == 1:
			// The specification says bits and its example means bytes; both are written.
			if added.fcs = int(value[0]); added.fcs >= 8 {
				added.fcs /= 8
			}
		}
	}
	r.interfaces = append(r.interfaces, added)
	return nil
}

// options gives the code and value of each option at the end of a block's body.
func (r *Reader) options(options []byte) iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		for rest := options; len(rest) >= 4; {
			code, size := r.order.uint16(rest), int(r.order.uint16(rest[2:]))
			if rest = rest[4:]; code == optionEnd || size > len(rest) || !yield(code, rest[:size]) {
				return
			}
			rest = rest[(size+3)&^3:] // a body's size is a multiple of 4
		}
	}
}

// ticksPerSecond reads if_tsresol: an exponent of 2 if the top bit is set, and
// of 10 if not.
func ticksPerSecond(resolution byte) uint64 {
	if resolution&0x80 != 0 {
		return 1 << (resolution &^ 0x80)
	}
	if resolution > 19 {
		return 0
	}
	ticks := uint64(1)
	for range resolution {
		ticks *= 10
	}
	return ticks
}

// time converts a timestamp, exactly to the nanosecond.
func (i *ngInterface) time(ticks uint64) time.Time {
	var seconds, nanoseconds uint64
	switch i.ticksPerSecond {
	case 0:
		return time.Time{}
	case 1e6: // the usual two, where the compiler can avoid dividing
		seconds, nanoseconds = ticks/1e6, ticks%1e6*1e3
	case 1e9:
		seconds, nanoseconds = ticks/1e9, ticks%1e9
	default:
		high, low := bits.Mul64(ticks%i.ticksPerSecond, 1e9)
		nanoseconds, _ = bits.Div64(high, low, i.ticksPerSecond)
		seconds = ticks / i.ticksPerSecond
	}
	unix := int64(seconds) + i.offset
	if seconds > maxSeconds || unix < minSeconds || unix > maxSeconds {
		return time.Time{}
	}
	return time.Unix(unix, int64(nanoseconds)).UTC()
}
