package reassembly

import "github.com/pcapframes/pcapframes/dissect"

// A successor is a later connection on the same ports whose SYN does not tell it
// apart: it was lost, or has the same number, as on devices that start counting
// anew at each boot. Wireshark keeps both under one stream number.

// successor is the SYN-ACK of one. It may be a stray, until a segment bears it out.
type successor struct {
	seq, ack uint32
	end      uint8 // its sender, among the key's ends
	seen     bool
	likely   bool // no connection could be mistaken for it, so rough numbers will do
}

func successorOf(end int, synAck *Segment, likely bool) successor {
	return successor{seq: synAck.Seq, ack: synAck.Ack, end: uint8(end), seen: true, likely: likely}
}

func (n *successor) confirmedBy(end int, s *Segment) bool {
	number, other := s.Ack, s.Seq
	if end == int(n.end) {
		number, other = other, number
	}
	return n.seen && !s.has(SYN) && (number == n.seq+1 && other-n.ack < maxResetAhead && !s.has(RST) || n.likely && near(number, n.seq))
}

// beginSuccessor opens the connection that s has confirmed.
func (t *Tracker) beginSuccessor(k key, end int, s *Segment, old tombstone) *conn {
	c := t.begin(k, s, old.stream)
	c.identity = old.identity
	c.identity.isn[old.next.end], c.identity.known[old.next.end] = old.next.seq, true
	synAck := Segment{Src: s.Src, Dst: s.Dst, Seq: old.next.seq, Ack: old.next.ack, Flags: SYN | ACK}
	if end != int(old.next.end) {
		synAck.Src, synAck.Dst = s.Dst, s.Src
	}
	c.synchronize(&synAck)
	t.seekOriginal(c, &synAck)
	// A SYN of the known number was taken for a stray, and is not awaited.
	c.dirs[dissect.Client].synced = old.isn[old.next.end^1] == old.next.ack-1
	return c
}

// precedes reports whether s is the SYN-ACK of another connection than c.
func (c *conn) precedes(end int, s *Segment) bool {
	if s.Flags&(SYN|ACK|RST) != SYN|ACK {
		return false
	}
	if c.handler == nil {
		return c.Midstream && c.identity.known[end] && !near(c.identity.isn[end], s.Seq)
	}
	d := c.sender(s)
	return d.anchored && d.base != s.firstByte() && (d.front() > 0 || c.peer(d).acked > 0 || c.closing())
}

// reopens reports whether s is a SYN that comes too long after a connection's
// last frame, at the Unix millisecond last, to be a duplicate (RFC 9293, 3.5).
func reopens(s *Segment, last int64) bool {
	return s.Flags&(SYN|ACK|RST) == SYN && s.Frame.Time.UnixMilli()-last >= waitTime.Milliseconds()
}
