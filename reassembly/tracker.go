// Package reassembly turns captured TCP segments into the events of
// [dissect.Receiver]: each side's bytes once and in order, the gaps where the
// capture lacks some, and the ends.
//
// Events come in causal order, whatever the order of the frames. A segment's
// acknowledgment number tells what its sender had received, so the segment is
// held briefly until those bytes have been delivered, or else given up as a gap.
//
// The payload is put in order by gopacket's reassembly. Around it the [Tracker]
// follows connections from SYN to FIN or RST, and bounds memory and time.
package reassembly

import (
	"cmp"
	"maps"
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
)

// Config connects a [Tracker] to its user.
type Config struct {
	// Open is called once for every connection, as soon as its roles are settled.
	// Without a handshake that takes some segments, so streams may be opened
	// out of order. A connection whose SYN is missing, or has the same number,
	// shares its stream number with an earlier one between the same ports, as in Wireshark.
	Open func(*Connection) Handler
	// IsServerPort, if set, helps to guess roles when no handshake was
	// captured. Otherwise the lower port is taken for the server's.
	IsServerPort func(port uint16) bool
}

// A Tracker follows the TCP connections of one capture at a time. It is not
// safe for concurrent use. The same segments always give the same calls.
type Tracker struct {
	config    Config
	assembler assembler
	clock     clock
	streams   int64 // numbers given out

	live       map[key]*conn
	recent     [recentSlots]*conn // by a hash of the ports, which saves most look-ups
	bySYN      [synSlots]synSlot  // by its number
	spare      []*conn
	tombstones tombstoneRing

	halfOpen, established list // by last segment
	waiting               list // by the start of the wait

	buffered          int   // see maxBufferedTotal
	steps             int64 // see maxSteps
	delivered, queued history
}

// NewTracker returns a tracker that reports to config.Open.
func NewTracker(config Config) *Tracker {
	return &Tracker{
		config:    config,
		live:      map[key]*conn{},
		steps:     maxSteps,
		delivered: history{size: deliveredHistory},
		queued:    history{size: queuedHistory},
	}
}

// Add takes the capture's next segment and returns its stream number. It may
// call the handler of any connection, and keeps nothing of s.
func (t *Tracker) Add(s *Segment) (stream int64) {
	t.clock.tick(s.Frame.Time)
	t.steps = min(t.steps+stepsPerSegment, maxSteps)
	c, stream := t.find(s)
	if c != nil {
		c.add(s)
	}
	t.expire(s.Frame)
	return stream
}

// Finish ends the capture, whose last frame is given: it delivers all that is
// held and closes every connection, in stream order. The tracker is then ready
// for another capture.
func (t *Tracker) Finish(last dissect.Frame) {
	byStream := func(a, b *conn) int { return cmp.Compare(a.Stream, b.Stream) }
	for _, c := range slices.SortedFunc(maps.Values(t.live), byStream) {
		c.close(Open, last)
	}
	t.clock, t.streams, t.steps = clock{}, 0, maxSteps
	t.tombstones.clear()
	clear(t.bySYN[:])
	t.delivered.clear()
	t.queued.clear()
}

// find returns the connection that s belongs to, or nil if that has closed.
func (t *Tracker) find(s *Segment) (*conn, int64) {
	recent := &t.recent[recentSlot(s.Src, s.Dst)]
	if c := *recent; c != nil && !s.has(SYN) && c.carries(s) {
		return c, c.Stream
	}
	*recent = nil
	k, end := keyOf(s.Src, s.Dst)
	c := t.live[k]
	switch {
	case c == nil:
		switch old := t.tombstones.find(k); {
		case old == nil, s.has(SYN) && !s.has(ACK) && old.contradicts(end, s):
			c = t.begin(k, s, t.newStream())
			t.seekOriginal(c, s)
		case !old.failed && reopens(s, old.last):
			c = t.begin(k, s, old.stream)
			t.seekOriginal(c, s)
		case old.next.confirmedBy(end, s):
			c = t.beginSuccessor(k, end, s, *old)
		default:
			old.readStray(end, s)
			return nil, old.stream
		}
	case !s.has(ACK) && c.identity.contradicts(end, s):
		c = t.replace(c, end, s)
	case c.twin != nil && c.owner(s) == c.twin:
		return c.twin, c.twin.Stream
	case c.next.confirmedBy(end, s), c.closing() && c.dirs[dissect.Server].anchored && reopens(s, c.Last.Time.UnixMilli()):
		c.close(Reused, s.Frame)
		return t.find(s) // its tombstone
	case c.precedes(end, s):
		c.next = successorOf(end, s, false)
		return nil, c.Stream
	}
	if c.twin == nil && !c.next.seen { // or each segment must be looked at
		*recent = c
	}
	return c, c.Stream
}

// replace gives the ports of old to the connection that the SYN s begins.
func (t *Tracker) replace(old *conn, end int, s *Segment) *conn {
	k := old.key
	if old.mayBeTwin(s) {
		delete(t.live, k)
		old.activity.remove() // so that begin cannot abandon it
		c := t.begin(k, s, t.newStream())
		t.halfOpen.pushBack(&old.activity)
		c.adopt(old)
		return c
	}
	early := old.takeOvertakers(s)
	old.close(Reused, s.Frame)
	c := t.begin(k, s, t.newStream())
	t.seekOriginal(c, s)
	c.identity.learn(end, s)
	for i := range early {
		c.add(&early[i])
	}
	return c
}

func (t *Tracker) newStream() int64 {
	t.streams++
	return t.streams - 1
}

func (t *Tracker) begin(k key, s *Segment, stream int64) *conn {
	for len(t.live) >= maxLive {
		cmp.Or(t.halfOpen.front, t.established.front).conn.abandon(tooManyConnections, s.Frame)
	}
	var c *conn
	if n := len(t.spare); n > 0 {
		c, t.spare = t.spare[n-1], t.spare[:n-1]
	} else {
		c = new(conn)
	}
	c.init(t, k, s, stream)
	t.live[k] = c
	return c
}

// forget leaves nothing of a closed connection but its tombstone.
func (t *Tracker) forget(c *conn) {
	if c.host != nil {
		c.host.twin = nil
	} else {
		delete(t.live, c.key)
		t.tombstones.add(c.key, tombstone{
			stream: c.Stream, identity: c.identity, last: c.Last.Time.UnixMilli(), next: c.next,
			failed: c.Outcome == Refused || c.Outcome == Unanswered,
		})
	}
	c.activity.remove()
	c.wait.remove()
	if recent := &t.recent[recentSlot(c.Client, c.Server)]; *recent == c {
		*recent = nil
	}
	*c = conn{}
	t.spare = append(t.spare, c)
}

// expire ends the waits that are over and enforces the limits on idle time and memory.
func (t *Tracker) expire(frame dissect.Frame) {
	for k := t.waiting.front; k != nil && t.clock.waited(k.conn.wait.since); k = t.waiting.front {
		k.conn.timeOut()
	}
	for t.buffered > maxBufferedTotal {
		c := t.waiting.front.conn
		c.shrinkBuffers(0)
		c.wait.remove()
		c.schedule()
	}
	now := t.clock.now.elapsed
	for k := t.halfOpen.front; k != nil && now-k.conn.active > maxHalfOpenIdle; k = t.halfOpen.front {
		k.conn.close(Expired, frame)
	}
	for k := t.established.front; k != nil && now-k.conn.active > maxIdle; k = t.established.front {
		k.conn.abandon(idleTooLong, frame)
	}
}
