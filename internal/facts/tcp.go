package facts

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
)

// MaxLosses of a connection are listed. The rest are only counted.
const MaxLosses = 64

// TCP is what a connection's segments show of its path. Copies that the
// capture made count nowhere. A frame whose number is 0 was not seen.
type TCP struct {
	Handshake
	// RTT is the shortest time from the capture point to one end and back, plus
	// that to the other. It is negative if either is unknown.
	RTT             time.Duration
	Retransmissions int64
	Losses          []Loss
	LossCount       int64
	Reset           *Reset    // the one that ended the connection, before any FIN
	Senders         [2]Sender // by [dissect.Side]
}

// Handshake is how a connection was asked for.
type Handshake struct {
	SYNs              int // how often the SYN was sent
	FirstSYN, LastSYN dissect.Frame
	Answer            dissect.Frame // the first SYN-ACK, or the RST that refused it
}

// Sender is what one side sent.
type Sender struct {
	Segments     int64         // with payload, not counting retransmissions
	LargestAcked int64         // the payload of one frame, which offloads make larger than a packet
	TTLs         TTLs          // resets aside
	Last         dissect.Frame // likewise
	Unacked      *Unacked
	Hole         *Hole
	Window       Window // its own receive window
}

// Loss is a wait for a retransmission timer, after which the bytes got through.
type Loss struct {
	From         dissect.Side
	Sent, Resent dissect.Frame // Sent showed the hole, if the bytes were lost before the capture point
	Tries        int
	Segment      int64 // how many both sides had sent before it
}

// Unacked is bytes that were retransmitted into an open window, and never acknowledged.
type Unacked struct {
	Sent, Resent dissect.Frame // the first time and the last
	Tries        int
	Size         int64 // the payload of the last try
}

// Hole is bytes that their sender went past, and that were neither captured nor acknowledged.
type Hole struct {
	Shown dissect.Frame
	Size  int64
}

// Window tells when a receive window was shut.
type Window struct {
	Total   time.Duration
	Longest Stall // of single spells
	Latest  Stall // all spells in the peer's last turn
	Shut    bool  // at the end
}

// Stall is a time for which a window was shut.
type Stall struct {
	From dissect.Frame
	For  time.Duration
}

// Reset is a RST that its receiver will have obeyed.
type Reset struct {
	From  dissect.Side // by its address
	Frame dissect.Frame
	TTL   uint8
	// Foreign says that several other packets of that side were seen, and none had this TTL.
	Foreign bool
	// Unforwarded says that the capture shows all the peer's payload entering and
	// leaving a router, except the last, which only entered.
	Unforwarded bool
}

// ForeignReset reports whether something other than the two ends reset the connection.
func (t *TCP) ForeignReset() bool { return t.Reset != nil && t.Reset.Foreign }

// Reverse swaps the roles.
func (t *TCP) Reverse() {
	t.Senders[0], t.Senders[1] = t.Senders[1], t.Senders[0]
	for i := range t.Losses {
		t.Losses[i].From ^= 1
	}
	if t.Reset != nil {
		t.Reset.From ^= 1
	}
}

// MapTimes replaces the time of every frame.
func (t *TCP) MapTimes(to func(time.Time) time.Time) {
	each := func(frames ...*dissect.Frame) {
		for _, f := range frames {
			f.Time = to(f.Time)
		}
	}
	each(&t.FirstSYN, &t.LastSYN, &t.Answer)
	for i := range t.Losses {
		each(&t.Losses[i].Sent, &t.Losses[i].Resent)
	}
	if t.Reset != nil {
		each(&t.Reset.Frame)
	}
	for i := range t.Senders {
		s := &t.Senders[i]
		each(&s.Last, &s.Window.Longest.From, &s.Window.Latest.From)
		if s.Unacked != nil {
			each(&s.Unacked.Sent, &s.Unacked.Resent)
		}
		if s.Hole != nil {
			each(&s.Hole.Shown)
		}
	}
}

// TTLs is the range of a sender's TTLs or hop limits. Its zero value is empty.
type TTLs struct{ Lowest, Highest uint8 }

// Add widens the range. A TTL of 0 is unknown.
func (r *TTLs) Add(ttl uint8) {
	if ttl != 0 && (r.Lowest == 0 || ttl < r.Lowest) {
		r.Lowest = ttl
	}
	r.Highest = max(r.Highest, ttl)
}

// Excludes reports whether both are known, and ttl lies outside the range.
func (r TTLs) Excludes(ttl uint8) bool {
	return ttl != 0 && r.Highest != 0 && (ttl < r.Lowest || ttl > r.Highest)
}
