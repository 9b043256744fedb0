package reassembly

import (
	"strings"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/facts"
)

// contract is a handler that checks what must hold for any input.
type contract struct {
	*testing.T
	tcp    *Connection
	open   map[int64]bool
	sides  [2]Traffic
	ended  [2]bool
	noted  map[*dissect.Rule][2]bool
	closed bool
}

func (*contract) Measurements() *facts.TCP { return new(facts.TCP) }

func (c *contract) Data(from dissect.Side, data []byte, _ dissect.Frame) {
	if c.ended[from] || len(data) == 0 {
		c.Fatalf("%d bytes; ended: %t", len(data), c.ended[from])
	}
	// The fuzzer makes each byte from its sequence number.
	for i := range len(data) - 1 {
		if data[i+1] != data[i]+1 {
			c.Fatalf("bytes out of order: %v", data)
		}
	}
	c.sides[from].Bytes += int64(len(data))
}

func (c *contract) Gap(from dissect.Side, n int64, _ dissect.Frame) {
	if c.ended[from] || n <= 0 && n != dissect.UnknownLength {
		c.Fatalf("gap of %d; ended: %t", n, c.ended[from])
	}
	c.sides[from].Missing += max(n, 0)
}

func (c *contract) End(from dissect.Side, _ dissect.Ending, _ dissect.Frame) {
	if c.ended[from] {
		c.Fatal("second End")
	}
	c.ended[from] = true
}

func (c *contract) Note(n Note) {
	sides := c.noted[n.Rule]
	if c.closed || sides[n.From] || strings.Contains(n.Detail(n.From), "first copy") {
		c.Fatalf("%s: %s", n.Rule.ID, n.Detail(n.From))
	}
	sides[n.From] = true
	c.noted[n.Rule] = sides
}

func (c *contract) Close() {
	for side, got := range c.tcp.Sides {
		if got.Frames = 0; c.closed || !c.ended[side] || got != c.sides[side] {
			c.Fatalf("closed with %+v after %+v; ended: %v", got, c.sides[side], c.ended)
		}
	}
	c.closed = true
	delete(c.open, c.tcp.Stream)
}

// FuzzTracker makes a segment of every five bytes: flags and route, seq, ack,
// length, and the time since the last.
func FuzzTracker(f *testing.F) {
	f.Add([]byte("\x02\x00\x00\x00\x00\x32\x00\x01\x00\x00\x10\x05\x01\x04\x00\x30\x01\x09\x02\x00\x11\x09\x03\x00\x00\x34\x03\x0a\x00\x00"))
	f.Add([]byte("\x10\x01\x01\x84\x00\x30\xc1\x09\x02\x40\x30\xc1\x0b\x03\x40\x50\xf0\xe0\x7f\xff\x14\x09\x00\x00\x40"))
	var tracker *Tracker
	f.Fuzz(func(t *testing.T, input []byte) {
		if tracker == nil || len(tracker.live) > 0 {
			tracker = NewTracker(Config{})
		}
		open, opened := map[int64]bool{}, map[int64]bool{}
		tracker.config.Open = func(c *Connection) Handler {
			// Connections may share a number, but only one after the other.
			if open[c.Stream] {
				t.Fatalf("stream %d is opened while it is open", c.Stream)
			}
			open[c.Stream], opened[c.Stream] = true, true
			return &contract{T: t, tcp: c, open: open, noted: map[*dissect.Rule][2]bool{}}
		}
		number := func(b byte) uint32 { return uint32(b&0x3f) << [...]int{0, 8, 18, 26}[b>>6] }
		frame, streams := dissect.Frame{Time: epoch}, int64(0)
		for ; len(input) >= 5; input = input[5:] {
			frame = dissect.Frame{Number: frame.Number + 1, Time: frame.Time.Add(time.Duration(int8(input[4])) * time.Second)}
			s := Segment{Frame: frame, Src: stranger(int(input[0] >> 6)), Dst: ends[1], Flags: Flags(input[0]), Seq: number(input[1]), Ack: number(input[2])}
			if input[0]&0x20 != 0 {
				s.Src, s.Dst = s.Dst, s.Src
			}
			for i := range number(input[3] & 0x7f) {
				s.Payload = append(s.Payload, byte(s.firstByte()+i))
			}
			s.HasWindow, s.Window = true, uint16(input[2]&1)
			if s.Flags&0x08 != 0 {
				s.Urgent = uint16(input[4])
			}
			s.Missing = int(input[3]>>7) * 3
			streams = max(streams, tracker.Add(&s)+1)
		}
		tracker.Finish(frame)
		checkEmpty(t, tracker)
		if len(open) > 0 || int64(len(opened)) != streams {
			t.Fatalf("%d streams, %d opened, %d never closed", streams, len(opened), len(open))
		}
	})
}
