package reassembly

import "github.com/pcapframes/pcapframes/dissect"

// An outlier is a number far ahead of all others. Either the capture lost
// megabytes or the frame is corrupt; only in the first case do others follow.

func near(a, b uint32) bool { return a-b+maxAhead <= 2*maxAhead }

func (d *direction) isDistant(seq uint32) bool {
	return d.anchored && d.offset(seq) > d.front()+maxAhead
}

// checkNumbers takes a segment after the opening.
func (c *conn) checkNumbers(s *Segment) {
	d := c.sender(s)
	switch {
	case s.has(RST):
		c.receiveReset(d, s)
	case s.has(SYN) && !c.resynchronize(s):
	case s.Missing > maxAhead:
		c.note(d, distantNumber, dissect.Position{Frame: s.Frame, Offset: d.next}, int64(len(s.Payload)))
	case !d.isDistant(s.firstByte()) && !(s.has(ACK) && c.peer(d).isDistant(s.Ack)):
		c.apply(s)
	case c.outlier != nil && c.outlier.Src == s.Src && c.outlier.Seq == s.Seq && c.outlier.Ack == s.Ack && c.outlier.length() == s.length():
		// A duplicate confirms nothing.
	case c.outlier != nil && c.confirmsOutlier(s):
		first := c.takeOutlier()
		if from := c.sender(first); from.isDistant(first.firstByte()) {
			from.captured = from.offset(first.firstByte())
		}
		c.apply(first)
		c.checkNumbers(s)
	default:
		c.dismissOutlier()
		outlier := s.clone()
		c.outlier = &outlier
		c.charge(outlier.cost())
	}
}

// confirmsOutlier reports whether s agrees with each distant number of c.outlier.
func (c *conn) confirmsOutlier(s *Segment) bool {
	d := c.sender(c.outlier)
	seq, ack := s.firstByte(), s.Ack
	if s.Src != c.outlier.Src {
		seq, ack = ack, seq
	}
	agree := func(d *direction, first, second uint32) bool {
		// Of an unseen side, every acknowledgment may be a further outlier.
		return !d.isDistant(first) || near(first, second) || c.unseen(d) && second-first < maxBehind
	}
	return agree(d, c.outlier.firstByte(), seq) && (!c.outlier.has(ACK) || agree(c.peer(d), c.outlier.Ack, ack))
}

func (c *conn) takeOutlier() *Segment {
	s := c.outlier
	c.outlier = nil
	c.charge(-s.cost())
	return s
}

// dismissOutlier takes the waiting segment for corrupt, and uses what it can of it.
func (c *conn) dismissOutlier() {
	if c.outlier == nil {
		return
	}
	s := c.takeOutlier()
	if d := c.sender(s); !d.isDistant(s.firstByte()) {
		s.Flags &^= ACK
		c.apply(s)
	} else if s.length() > 0 {
		c.note(d, distantNumber, dissect.Position{Frame: s.Frame, Offset: d.next}, s.length())
	}
}
