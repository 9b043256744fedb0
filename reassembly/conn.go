package reassembly

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
)

// conn is a live connection. Its segments pass through four stages:
//
//	opening.go     finds where each side's stream starts
//	outlier.go     sets aside numbers that are too distant to believe
//	order.go       puts each side's bytes in order
//	interleave.go  interleaves the two sides
//
// Those that hold no surprise take the short way of predict.go.
type conn struct {
	Connection
	tracker  *Tracker
	key      key
	identity identity
	dirs     [2]direction // by side
	handler  Handler      // nil during the opening

	early    []Segment // kept during the opening
	outlier  *Segment  // awaits a segment that confirms it
	buffered int       // see maxBuffered
	tallies  []tally
	final    bool // no more segments will come
	steady   bool // its next segment can be predicted

	next        successor
	comparison  *comparison   // while it is a suspect
	comparisons []*comparison // with its own suspects
	twin, host  *conn         // see renumber.go; a twin is found only through its host
	shift       [2]uint32     // by side, to the other numbers of a late start
	firstTTL    uint8

	activity link
	active   time.Duration // when its last segment came
	wait     wait

	meter     *meter // nil unless the handler wants one
	handshake handshake
}

func (c *conn) init(t *Tracker, k key, s *Segment, stream int64) {
	c.tracker, c.key = t, k
	c.Stream, c.Client, c.Server, c.First = stream, s.Src, s.Dst, s.Frame
	c.Midstream, c.Outcome = true, Open
	c.firstTTL = s.TTL
	c.dirs[dissect.Server].side = dissect.Server
	c.activity.conn, c.wait.conn = c, c
}

func (c *conn) carries(s *Segment) bool {
	return s.Src == c.Client && s.Dst == c.Server || s.Src == c.Server && s.Dst == c.Client
}

func (c *conn) sender(s *Segment) *direction {
	if s.Src == c.Client {
		return &c.dirs[dissect.Client]
	}
	return &c.dirs[dissect.Server]
}

func (c *conn) peer(d *direction) *direction { return &c.dirs[d.side.Peer()&1] }

// unseen reports whether the capture holds no frame of d.
func (c *conn) unseen(d *direction) bool { return c.Sides[d.side].Frames == 0 }

func (c *conn) charge(cost int) {
	c.buffered += cost
	c.tracker.buffered += cost
}

// add takes one segment. The connection may be gone afterwards.
func (c *conn) add(s *Segment) {
	d := c.sender(s)
	c.count(d, s)
	if len(c.comparisons) > 0 {
		c.showSuspects(s)
	}
	if c.steady && c.addPredicted(d, s) {
		return
	}
	if s.has(SYN | RST) {
		c.handshake.add(s, d.side == dissect.Client, c.dirs[dissect.Server].captured > 0 || c.dirs[dissect.Client].acked > 0)
	}
	if c.handler == nil {
		c.addEarly(s)
	} else if c.shift == [2]uint32{} || !c.shifted(s, d.base+uint32(d.front())) {
		c.checkNumbers(s)
	}
	if c.buffered > maxBuffered || c.buffered > 0 && c.tracker.steps < 0 {
		c.shrinkBuffers(maxBuffered / 2)
	}
	c.schedule()
}

func (c *conn) count(d *direction, s *Segment) {
	t := c.tracker
	if c.identity.known != [2]bool{true, true} {
		_, end := keyOf(s.Src, s.Dst)
		c.identity.learn(end, s)
	}
	c.Last = s.Frame
	c.Frames++
	c.Sides[d.side].Frames++
	c.active = t.clock.latest().elapsed
	if s.has(SYN) && c.activity.list != &t.established {
		t.halfOpen.pushBack(&c.activity)
	} else {
		t.established.pushBack(&c.activity)
	}
}

// apply takes a segment whose numbers are believed.
func (c *conn) apply(s *Segment) {
	d := c.sender(s)
	peer := c.peer(d)
	d.anchor(s.firstByte())
	var o origin
	o.offset, o.frame = d.offset(s.firstByte()), s.Frame
	if s.has(ACK) {
		peer.anchor(s.Ack)
		o.needs = peer.offset(s.Ack)
		if (s.Window == 0 || d.stall.since != 0) && o.needs >= peer.acked {
			d.stall.advertise(s, o.needs > peer.acked+1)
		}
		peer.acknowledge(&o)
	}
	if c.meter != nil {
		c.meter.add(d, peer, &o, s)
	}
	if c.unseen(peer) {
		peer.lost = peer.acked
		c.release()
	}
	if d.reset != nil {
		d.outlive(o.offset + s.length())
	}
	if s.length() > 0 {
		c.receive(d, &o, s)
	}
	if s.has(FIN) {
		o.offset += s.length()
		d.finish(o)
	}
	c.release()
}
