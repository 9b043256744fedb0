package capture

import (
	"bytes"
	"io"
	"math"
	"testing"
)

func TestDropped(t *testing.T) {
	for _, b := range []builder{le, be} {
		counter := func(code uint16, n uint64) []byte { return b.option(code, b.AppendUint64(nil, n)...) }
		statistics := func(source uint32, options ...[]byte) []byte {
			return b.block(blockStatistics, b.u32(source, 0, 0), join(options...))
		}
		start := join(b.section(1, 0), b.describe(LinkEthernet, 0), b.describe(LinkRaw, 0))
		five, afterThree := statistics(0, counter(optionInterfaceDrops, 5)), b.packet(0, 0, "odd", counter(optionDropCount, 3))
		for name, test := range map[string]struct {
			blocks []byte
			want   int64
		}{
			"only received":           {statistics(0, counter(4, 9)), 0},
			"interface and system":    {statistics(0, counter(optionInterfaceDrops, 5), counter(optionSystemDrops, 2)), 7},
			"running totals":          {join(five, statistics(0, counter(optionInterfaceDrops, 8))), 8},
			"two interfaces":          {join(five, statistics(1, counter(optionInterfaceDrops, 8))), 13},
			"two sections":            {join(five, start, five), 10},
			"between packets":         {join(afterThree, afterThree), 6},
			"told twice":              {join(afterThree, five), 5},
			"obsolete packets":        {join(b.block(blockObsoletePacket, b.u16(1, 4), b.u32(0, 0, 0, 0)), b.block(blockObsoletePacket, b.u16(1, 0xffff), b.u32(0, 0, 0, 0))), 4},
			"unknown":                 {statistics(0, counter(optionInterfaceDrops, math.MaxUint64)), 0},
			"faulty blocks, and then": {join(b.block(blockStatistics), statistics(9, counter(optionInterfaceDrops, 1)), five), 5},
		} {
			r, err := NewReader(bytes.NewReader(join(start, test.blocks)))
			for err == nil {
				_, err = r.Next()
			}
			if err != io.EOF || r.Dropped() != test.want {
				t.Errorf("%s: got %d and %v, want %d", name, r.Dropped(), err, test.want)
			}
		}
	}
}
