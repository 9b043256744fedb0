package reassembly

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/facts"
)

// calls is a handler that writes down all that it is told.
type calls struct {
	tcp   *Connection
	path  facts.TCP
	lines *[]string
}

func (c *calls) add(line string) { *c.lines = append(*c.lines, line) }

func (c *calls) Measurements() *facts.TCP { return &c.path }

func (c *calls) Data(from dissect.Side, data []byte, frame dissect.Frame) {
	c.add(fmt.Sprintf("data %s %x %d", from, data[:min(len(data), 8)], frame.Number))
}

func (c *calls) Gap(from dissect.Side, n int64, frame dissect.Frame) {
	c.add(fmt.Sprint("gap ", from, n, frame.Number))
}

func (c *calls) End(from dissect.Side, why dissect.Ending, frame dissect.Frame) {
	c.add(fmt.Sprint("end ", from, why, frame.Number, c.tcp.Stalled))
}

func (c *calls) Note(n Note) { c.add(fmt.Sprint("note ", n.At, n.Detail(n.From))) }

func (c *calls) Close() {
	path, _ := json.Marshal(c.path)
	c.add(fmt.Sprint("close ", c.tcp.Sides, c.tcp.Outcome, c.tcp.Last, string(path)))
}

// surprises each make a segment unlike the one that was predicted, or those after it.
var surprises = []func(*Segment){
	func(s *Segment) { s.Window = 0 },
	func(s *Segment) { s.Urgent = 1 },
	func(s *Segment) { s.Ack++ },
	func(s *Segment) { s.Ack -= 3 },
	func(s *Segment) { s.Ack -= maxBehind },
	func(s *Segment) { s.Ack += 2 * maxAhead },
	func(s *Segment) { s.Seq-- },
	func(s *Segment) { s.Seq += 5 },
	func(s *Segment) { s.Flags ^= ACK },
	func(s *Segment) { s.Flags |= FIN },
	func(s *Segment) { s.Flags |= RST },
	func(s *Segment) { s.Flags, s.Seq = RST, s.Seq+9 },
	func(s *Segment) { s.Payload, s.Missing = nil, len(s.Payload) },
	func(s *Segment) { s.Payload = nil },
	func(s *Segment) { s.Payload, s.Seq = []byte("x"), s.Seq-1 },
}

func TestPredictionChangesNothing(t *testing.T) {
	var steady int
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		c, frame := converse(t, random), dissect.Frame{Time: epoch}
		pause := rapid.SampledFrom([]time.Duration{time.Microsecond, time.Second}).Draw(t, "pause")
		var segments []Segment
		for _, p := range c.wire {
			s := segment(p.from, p.flags, p.seq, p.ack, nil)
			if s.Window, s.HasWindow = 500, true; p.n > 0 {
				s.Payload = c.stream[p.from][p.seq : p.seq+p.n]
			}
			copies := []Segment{s}
			if random.IntN(20) == 0 {
				surprises[random.IntN(len(surprises))](&copies[0])
				copies = slices.Insert(copies, random.IntN(2), s)[:1+random.IntN(2)]
			}
			for _, s := range copies {
				frame = dissect.Frame{Number: frame.Number + 1, Time: frame.Time.Add(pause)}
				s.Frame = frame
				segments = append(segments, s)
			}
		}
		track := func(predicts bool) (lines []string) {
			tracker := NewTracker(Config{Open: func(tcp *Connection) Handler { return &calls{tcp: tcp, lines: &lines} }})
			for _, s := range segments {
				for _, c := range tracker.live {
					for _, d := range c.dirs {
						lines = append(lines, fmt.Sprint(d.delivered, d.next, d.captured, d.lost, d.acked, d.ackedBefore, d.lowerAcks, d.stall, d.reset))
					}
					if c.steady = c.steady && predicts; c.steady {
						steady++
					}
				}
				tracker.Add(&s)
			}
			tracker.Finish(frame)
			return lines
		}
		if diff := cmp.Diff(track(false), track(true)); diff != "" {
			t.Fatalf("-unpredicted +predicted:\n%s", diff)
		}
	})
	if steady == 0 {
		t.Error("no connection was ever steady")
	}
}
