package reassembly

// Nearly every segment is the next one that a connection without trouble
// expects. As in a kernel's header prediction (RFC 1323, 4.2.3) one test finds
// those, and they go straight to gopacket and the handler. The result is that
// of the four stages, which take all other segments.

// isSteady reports whether c, which has nothing outstanding, is open and not ending.
func (c *conn) isSteady() bool {
	return c.handler != nil && c.shift == [2]uint32{} &&
		c.dirs[0].isSteady() && c.dirs[1].isSteady() && !c.unseen(&c.dirs[0]) && !c.unseen(&c.dirs[1])
}

func (d *direction) isSteady() bool {
	return !d.finished && d.reset == nil && d.anchored && d.stall.since|d.stall.until == 0 &&
		d.delivered == d.next && d.captured == d.next && max(d.acked, d.lost) <= d.next
}

// nextSeq returns the sequence number of the first byte that is yet to be taken.
func (d *direction) nextSeq() uint32 { return d.base + uint32(d.next) }

// addPredicted takes a segment of a steady connection, unless it is a surprise.
// The connection stays steady.
func (c *conn) addPredicted(d *direction, s *Segment) bool {
	peer := c.peer(d)
	unacked := peer.nextSeq() - s.Ack
	// One byte may be a keep-alive's.
	if s.Flags != ACK || s.Seq != d.nextSeq() || unacked > maxBehind || s.Window == 0 || s.Urgent != 0 || s.Missing != 0 || len(s.Payload) == 1 {
		return false
	}
	var o origin
	o.offset, o.needs, o.frame = d.next, peer.next-int64(unacked), s.Frame
	peer.acknowledge(&o)
	if c.meter != nil {
		c.meter.add(d, peer, &o, s)
	}
	if len(s.Payload) == 0 {
		return true
	}
	t := c.tracker
	sorter := t.assembler.borrow(d.next)
	data := t.assembler.submit(sorter, d.next, s.Payload)
	t.assembler.giveBack(sorter)
	d.lastDelivered = t.delivered.add(d.lastDelivered, d.next, data)
	d.next += int64(len(data))
	d.captured, d.delivered = d.next, d.next
	c.Sides[d.side].Bytes += int64(len(data))
	c.handler.Data(d.side, data, s.Frame)
	return true
}
