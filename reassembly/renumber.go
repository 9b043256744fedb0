package reassembly

import (
	"bytes"
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
)

// Some firewalls shift sequence numbers and leave the addresses alone. On both
// sides of one, a connection shows twice on the same ports, and only the numbers
// tell its segments apart.
//
// With both SYNs captured there are two streams, as in Wireshark. The first
// becomes the twin of the second, and a suspect. After a late start there is one
// stream, and the shifted segments are passed over.

// mayBeTwin reports whether c is nothing but a SYN that came just before s.
func (c *conn) mayBeTwin(s *Segment) bool {
	return c.handler == nil && !c.Midstream && len(c.early) == 0 && s.Src == c.Client && c.unseen(&c.dirs[dissect.Server]) &&
		c.twin == nil && c.comparison == nil && len(c.comparisons) == 0 && s.Frame.Time.Sub(c.Last.Time).Abs() < waitTime
}

// adopt makes twin, which has left the table, a suspect of c.
func (c *conn) adopt(twin *conn) {
	c.twin, twin.host = twin, c
	twin.compareWith(c, c.Client, twin.Client)
	twin.comparison.renumbered = true
}

// owner returns c or its twin, whichever s belongs to.
func (c *conn) owner(s *Segment) *conn {
	if c.twin.distance(s.Src, s) < min(c.distance(s.Src, s), maxBehind) {
		return c.twin
	}
	return c
}

// findShift looks in a late start for payload that recurs at once under other
// numbers in both directions, and drops the segments that have those.
func (c *conn) findShift() {
	for i := range c.early {
		first := &c.early[i]
		for j := i + 1; j < min(i+maxSamples, len(c.early)) && len(first.Payload) > 1; j++ {
			again := &c.early[j]
			if near(first.Seq, again.Seq) || near(first.Ack, again.Ack) || first.Src != again.Src ||
				first.Flags&again.Flags&ACK == 0 || !bytes.Equal(first.Payload, again.Payload) {
				continue
			}
			side := c.sender(first).side
			var at [2]uint32
			at[side], at[side.Peer()] = first.Seq, first.Ack
			c.shift[side], c.shift[side.Peer()] = again.Seq-first.Seq, again.Ack-first.Ack
			c.early = slices.DeleteFunc(c.early, func(s Segment) bool { return c.shifted(&s, at[c.sender(&s).side]) })
			return
		}
	}
}

// shifted reports whether s has the other numbers. Its sender has reached at.
func (c *conn) shifted(s *Segment, at uint32) bool {
	return apart(s.Seq-c.shift[c.sender(s).side], at) < apart(s.Seq, at)
}
