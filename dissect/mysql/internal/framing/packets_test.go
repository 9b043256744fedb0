package framing

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
)

// messageLog is a packetSink that answers headers by their id, and accepts the others.
type messageLog struct {
	verdicts map[uint8]Verdict
	lines    []string
}

func (*messageLog) Skim([]byte, time.Time) int { return 0 }

func (*messageLog) Body([]byte, dissect.Frame) {}

func (l *messageLog) Packet(h *Header, _ bool) Verdict {
	v := l.verdicts[h.ID]
	delete(l.verdicts, h.ID)
	return v
}

func (l *messageLog) Message(m *Message) bool {
	l.lines = append(l.lines, fmt.Sprintf("%q of %d in %d at %d holed=%t cut=%t", m.Head, m.Length, m.Packets, m.At.Offset, m.Holed, m.Cut))
	return true
}

func TestPackets(t *testing.T) {
	full := packet(0, bytes.Repeat([]byte("a"), FullPacket))
	feed := func(f *Packets, data ...[]byte) { f.Feed(&Piece{Data: slices.Concat(data...)}) }
	tests := []struct {
		name     string
		verdicts map[uint8]Verdict
		play     func(f *Packets)
		want     []string
	}{
		{"byte by byte", nil, func(f *Packets) {
			for i, b := range slices.Concat(packet(0, []byte("abcdef")), packet(1, nil)) {
				f.Feed(&Piece{Data: []byte{b}, At: dissect.Position{Offset: int64(i)}})
			}
		}, []string{`"abcd" of 6 in 1 at 0 holed=false cut=false`, `"" of 0 in 1 at 10 holed=false cut=false`}},
		{"terminator", nil, func(f *Packets) { feed(f, full, packet(1, nil)) },
			[]string{`"aaaa" of 16777215 in 2 at 0 holed=false cut=false`}},
		{"the sink begins another message", map[uint8]Verdict{7: StartAnew}, func(f *Packets) { feed(f, full, packet(7, []byte("b"))) },
			[]string{`"aaaa" of 16777215 in 1 at 0 holed=false cut=true`, `"b" of 1 in 1 at 16777219 holed=false cut=false`}},
		{"the sink rejects a header", map[uint8]Verdict{7: Reject}, func(f *Packets) { feed(f, packet(7, nil), packet(0, nil)) }, nil},
		{"the head ends at a hole", nil, func(f *Packets) {
			p := packet(0, []byte("abcdef"))
			feed(f, p[:6])
			f.Gap(1)
			feed(f, p[7:])
		}, []string{`"ab" of 6 in 1 at 0 holed=true cut=false`}},
		{"a gap past the body", nil, func(f *Packets) {
			if feed(f, packet(0, []byte("abc"))[:5]); !f.Gap(3) {
				f.Abandon()
			}
		}, []string{`"a" of 3 in 1 at 0 holed=true cut=true`}},
	}
	for _, test := range tests {
		log := &messageLog{verdicts: test.verdicts}
		f := &Packets{Sink: log, HeadLimit: 4}
		if test.play(f); !slices.Equal(log.lines, test.want) || !f.AtBoundary() {
			t.Errorf("%s: got %q, want %q; at a boundary: %t", test.name, log.lines, test.want, f.AtBoundary())
		}
	}
}

func packet(id uint8, payload []byte) []byte {
	return append((&Header{Length: len(payload), ID: id}).Bytes(), payload...)
}
