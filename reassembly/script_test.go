package reassembly

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/dissect"
)

var (
	epoch = time.Date(2025, 3, 1, 12, 0, 0, 0, time.UTC)
	ends  = [2]netip.AddrPort{netip.MustParseAddrPort("10.0.0.1:40000"), netip.MustParseAddrPort("10.0.0.2:3306")}
	// Both streams wrap after a few bytes.
	bases = [2]uint32{1<<32 - 3, 1<<32 - 7}
)

// recorder feeds a tracker and writes down what it says of the connections
// between ends. All others are only counted.
type recorder struct {
	tracker *Tracker
	frame   dissect.Frame
	events  []string
	frames  []int64 // of each Data, Gap and End
	notes   []Note
	closed  []Connection
	streams []int64 // of each scripted segment
	others  census
}

func newRecorder() *recorder {
	r := &recorder{frame: dissect.Frame{Time: epoch}}
	r.tracker = NewTracker(Config{Open: func(c *Connection) Handler {
		if c.Client != ends[0] && c.Server != ends[0] {
			return r.others.open(c)
		}
		return &transcript{r, c}
	}})
	return r
}

type transcript struct {
	*recorder
	conn *Connection
}

func (t *transcript) event(from dissect.Side, frame dissect.Frame, what string) {
	t.events = append(t.events, from.String()[:1]+" "+what)
	t.frames = append(t.frames, frame.Number)
}

func (t *transcript) Data(from dissect.Side, data []byte, frame dissect.Frame) {
	t.event(from, frame, string(data))
}

func (t *transcript) Gap(from dissect.Side, n int64, frame dissect.Frame) {
	t.event(from, frame, fmt.Sprint("gap ", n))
}

func (t *transcript) End(from dissect.Side, why dissect.Ending, frame dissect.Frame) {
	t.event(from, frame, [...]string{
		dissect.Closed: "FIN", dissect.Reset: "RST", dissect.Dropped: "dropped", dissect.Expired: "expired", dissect.CaptureEnded: "open",
	}[why])
	if stalled := t.conn.Stalled[from.Peer()]; stalled > 0 {
		t.events = append(t.events, fmt.Sprint("peer stalled ", stalled))
	}
}

func (t *transcript) Note(n Note) {
	t.notes = append(t.notes, n)
	t.events = append(t.events, fmt.Sprintf("%.1s %s@%d", n.From, n.Rule.ID, n.At.Offset))
}

func (t *transcript) Close() {
	t.closed = append(t.closed, *t.conn)
	outcome := string(t.conn.Outcome)
	if o := t.conn.Outcome; o == Closed || o == Reset || o == Refused {
		outcome += " by " + t.conn.EndedBy.String()
	}
	t.events = append(t.events, outcome)
}

// census is a handler that counts.
type census struct {
	opened, closed, notes int
	bytes, missing        int64
}

func (c *census) open(*Connection) Handler                          { c.opened++; return c }
func (c *census) Data(_ dissect.Side, data []byte, _ dissect.Frame) { c.bytes += int64(len(data)) }
func (c *census) Gap(_ dissect.Side, n int64, _ dissect.Frame)      { c.missing += max(n, 0) }
func (c *census) End(dissect.Side, dissect.Ending, dissect.Frame)   {}
func (c *census) Note(Note)                                         { c.notes++ }
func (c *census) Close()                                            { c.closed++ }

func (r *recorder) add(s Segment) int64 {
	r.frame.Number++
	s.Frame = r.frame
	return r.tracker.Add(&s)
}

// send adds a segment whose numbers are offsets.
func (r *recorder) send(from dissect.Side, flags Flags, seq, ack int64, payload []byte) int64 {
	return r.add(segment(from, flags, seq, ack, payload))
}

func segment(from dissect.Side, flags Flags, seq, ack int64, payload []byte) Segment {
	to := from.Peer()
	return Segment{Src: ends[from], Dst: ends[to], Seq: bases[from] + uint32(seq), Ack: bases[to] + uint32(ack), Flags: flags, Payload: payload}
}

// stranger returns the address of the i-th other client.
func stranger(i int) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{11, byte(i >> 16), byte(i >> 8), byte(i)}), 50000)
}

// chatter adds n segments of another connection.
func (r *recorder) chatter(n int) {
	for range n {
		r.add(Segment{Src: stranger(1<<24 - 1), Dst: ends[1], Flags: ACK})
	}
}

// play runs steps that semicolons separate:
//
//	c 5 9 text FIN cut=3  a segment from the client (or s): seq and ack as offsets,
//	                      "-" for no ack, then any of payload, flags, cut=, win= and urg=
//	handshake             all three segments
//	wait                  enough time and other traffic to end a wait
//	after 9h              time passes
//	|                     a mark among the events
func (r *recorder) play(script string) {
	for step := range strings.SplitSeq(script, ";") {
		switch words := strings.Fields(step); words[0] {
		case "handshake":
			r.play("c -1 - SYN; s -1 0 SYN; c 0 0")
		case "wait":
			r.chatter(2)
			r.play("after 1s")
			r.chatter(waitSegments)
		case "after":
			r.frame.Time = r.frame.Time.Add(must(time.ParseDuration(words[1])))
		case "|":
			r.events = append(r.events, "|")
		default:
			r.streams = append(r.streams, r.add(parseSegment(words)))
		}
	}
}

func parseSegment(words []string) Segment {
	from := map[string]dissect.Side{"c": dissect.Client, "s": dissect.Server}[words[0]]
	flags, ack := Flags(0), int64(0)
	if words[2] != "-" {
		flags, ack = ACK, must(strconv.ParseInt(words[2], 10, 64))
	}
	s := segment(from, flags, must(strconv.ParseInt(words[1], 10, 64)), ack, nil)
	for _, word := range words[3:] {
		if flag, ok := map[string]Flags{"SYN": SYN, "FIN": FIN, "RST": RST}[word]; ok {
			s.Flags |= flag
		} else if n, ok := strings.CutPrefix(word, "cut="); ok {
			s.Missing = must(strconv.Atoi(n))
		} else if n, ok := strings.CutPrefix(word, "win="); ok {
			s.Window, s.HasWindow = uint16(must(strconv.Atoi(n))), true
		} else if n, ok := strings.CutPrefix(word, "urg="); ok {
			s.Urgent = uint16(must(strconv.Atoi(n)))
		} else {
			s.Payload = []byte(word)
		}
	}
	return s
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (r *recorder) finish(t testing.TB) {
	t.Helper()
	r.tracker.Finish(r.frame)
	checkEmpty(t, r.tracker)
}

func (r *recorder) expect(t *testing.T, want string) {
	t.Helper()
	if diff := cmp.Diff(strings.Split(want, "; "), r.events); diff != "" {
		t.Errorf("events (-want +got):\n%s", diff)
	}
}

// checkEmpty fails if a finished tracker, or gopacket inside it, still holds anything.
func checkEmpty(t interface{ Fatalf(string, ...any) }, tr *Tracker) {
	if len(tr.live) > 0 || tr.buffered != 0 || tr.waiting.front != nil || tr.halfOpen.front != nil || tr.established.front != nil {
		t.Fatalf("%d connections and %d bytes are left", len(tr.live), tr.buffered)
	}
	if a := tr.assembler.inner; a != nil && !strings.Contains(a.Dump(), "used: 0,") {
		t.Fatalf("gopacket leaks pages: %s", a.Dump())
	}
}

// scenario is a script with the events that it gives, up to and including Finish.
type scenario struct{ name, script, want string }

func run(t *testing.T, scenarios []scenario) {
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			r := newRecorder()
			r.play(s.script)
			r.finish(t)
			r.expect(t, s.want)
		})
	}
}
