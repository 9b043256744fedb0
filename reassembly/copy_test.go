package reassembly

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"
)

const wholeScript = "c -1 - SYN; s -1 0 SYN; c 0 0; s 0 0 hello; c 0 5 login; s 5 5 ok; c 5 7 query; s 7 10 rows; c 10 11 FIN; s 11 11 FIN; c 11 12"

// middlebox rewrites a segment between ends.
type middlebox struct {
	client, server string    // the new ends, if any
	shift          [2]uint32 // by side
}

func (m middlebox) rewrite(s Segment) Segment {
	side := slices.Index(ends[:], s.Src)
	to := ends
	for i, address := range []string{m.client, m.server} {
		if address != "" {
			to[i] = netip.MustParseAddrPort(address)
		}
	}
	s.Src, s.Dst, s.Seq, s.Ack = to[side], to[side^1], s.Seq+m.shift[side], s.Ack+m.shift[side^1]
	return s
}

var (
	snat     = middlebox{client: "192.0.2.1:61000"}
	dnat     = middlebox{server: "172.17.0.2:3307"}
	fullNAT  = middlebox{client: snat.client, server: dnat.server}
	firewall = middlebox{shift: [2]uint32{1_500_000_000, 700_000_000}}
)

func segments(script string, through middlebox) (list []Segment) {
	for step := range strings.SplitSeq(script, ";") {
		list = append(list, through.rewrite(parseSegment(strings.Fields(step))))
	}
	return list
}

// bothSides shows each segment before and after it passes the middlebox.
func bothSides(near, far []Segment) (list []Segment) {
	for i := range near {
		if near[i].Src == ends[0] {
			list = append(list, near[i], far[i])
		} else {
			list = append(list, far[i], near[i])
		}
	}
	return list
}

// follow describes the connections in list, in stream order.
func follow(t *testing.T, list []Segment) string {
	var closed []Connection
	tracker := NewTracker(Config{Open: func(c *Connection) Handler { return &closer{conn: c, closed: &closed} }})
	for i, s := range list {
		s.Frame.Number, s.Frame.Time = int64(i+1), epoch.Add(time.Duration(i)*time.Millisecond)
		tracker.Add(&s)
	}
	tracker.Finish(list[len(list)-1].Frame)
	checkEmpty(t, tracker)
	slices.SortFunc(closed, func(a, b Connection) int { return int(a.Stream - b.Stream) })
	var told []string
	for _, c := range closed {
		if c.CopyOf != nil {
			told = append(told, fmt.Sprint("copy of ", c.CopyOf.Stream))
		} else {
			told = append(told, fmt.Sprintf("%d bytes, %d missing", c.Sides[0].Bytes+c.Sides[1].Bytes, c.Sides[0].Missing+c.Sides[1].Missing))
		}
	}
	return strings.Join(told, "; ")
}

type closer struct {
	census
	conn   *Connection
	closed *[]Connection
}

func (c *closer) Close() { *c.closed = append(*c.closed, *c.conn) }

func TestBothSidesOfANAT(t *testing.T) {
	for name, nat := range map[string]middlebox{"source": snat, "destination": dnat, "both": fullNAT} {
		all := bothSides(segments(wholeScript, middlebox{}), segments(wholeScript, nat))
		// The capture starts at each frame up to the query, also between the two of a pair.
		for start, bytes := range []int{21, 21, 21, 21, 21, 21, 21, 21, 16, 16, 11, 11, 9, 9} {
			// An original that begins with the second of a pair lacks nothing either.
			if got, want := follow(t, all[start:]), fmt.Sprintf("%d bytes, 0 missing; copy of 0", bytes); got != want {
				t.Errorf("%s, from frame %d: got %q, want %q", name, start+1, got, want)
			}
		}
	}
}

func TestCopies(t *testing.T) {
	const whole = "21 bytes, 0 missing"
	plain, translated := segments(wholeScript, middlebox{}), segments(wholeScript, snat)
	renumbered := bothSides(plain, segments(wholeScript, firewall))
	var thrice []Segment
	for i, s := range segments(wholeScript, fullNAT) {
		thrice = append(thrice, plain[i], translated[i], s)
	}
	forwarded := translated[0]
	forwarded.TTL--
	recut := slices.Replace(bothSides(plain, translated), 9, 10, segments("c 0 5 log; c 3 5 in", snat)...)
	for name, test := range map[string]struct {
		list []Segment
		want string
	}{
		"two NATs":                 {thrice, whole + "; copy of 0; copy of 0"},
		"payload cut anew":         {recut, whole + "; copy of 0"},
		"the copy's SYN is lost":   {slices.Delete(bothSides(plain, translated), 1, 2), whole + "; copy of 0"},
		"a forwarded SYN":          {[]Segment{plain[0], forwarded}, "0 bytes, 0 missing; copy of 0"},
		"renumbered":               {renumbered, "copy of 1; " + whole},
		"renumbered, a late start": {renumbered[8:], "16 bytes, 0 missing"},

		"two SYNs of one number":    {[]Segment{plain[0], translated[0]}, "0 bytes, 0 missing; 0 bytes, 0 missing"},
		"one after the other":       {slices.Concat(plain[:8], translated), whole + "; " + whole},
		"late, one after the other": {slices.Concat(plain[3:], translated[3:]), whole + "; " + whole},
		"other payload":             {bothSides(plain, segments(strings.Replace(wholeScript, "query", "QUERY", 1), snat)), whole + "; " + whole},
		"another server number":     {bothSides(plain, segments(wholeScript, middlebox{client: snat.client, shift: [2]uint32{0, 9}})), whole + "; " + whole},
		"the same hosts":            {bothSides(plain, segments(wholeScript, middlebox{client: "10.0.0.1:40001"})), whole + "; " + whole},
		"a quick second attempt":    {slices.Concat(plain[:1], segments(wholeScript, firewall)), "0 bytes, 0 missing; " + whole},
	} {
		if got := follow(t, test.list); got != test.want {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestSecondConnectionOnTheSamePorts(t *testing.T) {
	const (
		open    = "handshake; c 0 0 ab; s 0 2 ok; "
		closed  = open + "c 2 2 FIN; s 2 3 FIN; c 3 3; "
		sameSYN = "c -1 - SYN; s 89999999 0 SYN; c 0 90000000; c 0 90000000 cd"
		lostSYN = "s 89999999 70000000 SYN; c 70000000 90000000 cd"

		afterClose = "c ab; s ok; c FIN; s FIN; closed by client; "
		afterOpen  = "c ab; s ok; c dropped; s dropped; reused; "
		second     = "c cd; " + stillOpen
	)
	for _, s := range []scenario{
		{"the same SYN later", closed + "after 5m; " + sameSYN, afterClose + second},
		{"the same SYN at once", closed + sameSYN, afterClose + second},
		{"both numbers the same", closed + "after 5m; handshake; c 0 0 cd", afterClose + second},
		{"the same SYN without a close", open + "after 5m; " + sameSYN, afterOpen + second},
		{"the same SYN after a reset", open + "c 2 2 RST; after 5s; handshake; c 0 0 cd", "c ab; s ok; c RST; s dropped; reset by client; " + second},
		{"SYN lost", closed + lostSYN, afterClose + second},
		{"SYN lost, and the close", open + lostSYN, afterOpen + second},
		{"SYN lost, after a late start", "c 0 0 ab; s 0 2 ok; " + lostSYN, afterOpen + second},
		{"a stray SYN-ACK", open + "s 89999999 0 SYN; c 2 2 cd", "c ab; s ok; " + second},
		{"a duplicate handshake", closed + "handshake; |", afterClose + "|"},
	} {
		t.Run(s.name, func(t *testing.T) {
			r := newRecorder()
			r.play(s.script)
			r.finish(t)
			r.expect(t, s.want)
			if last := r.closed[len(r.closed)-1]; last.Midstream || slices.Max(r.streams) != 0 {
				t.Errorf("midstream %t, streams %v", last.Midstream, r.streams)
			}
		})
	}
}
