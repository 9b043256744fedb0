package reassembly

import (
	"cmp"

	"github.com/pcapframes/pcapframes/dissect"
)

// reset is a RST that may be real. A receiver obeys one only at exactly the
// number that it expects (RFC 5961, 3.2), but the capture may not show which
// number that is. Any other stays in doubt until its sender goes on, or does not.
type reset struct {
	origin
	certain  bool
	outlived bool // its sender has sent something since
	waited   bool // a wait has passed without settling it
}

// finish takes a FIN.
func (d *direction) finish(o origin) {
	if !d.finished && !d.endEmitted && o.offset >= max(d.captured, d.next) {
		d.fin, d.finished, d.captured = o, true, o.offset
	}
}

func (c *conn) receiveReset(d *direction, s *Segment) {
	peer := c.peer(d)
	o := origin{frame: s.Frame}
	if s.has(ACK) && peer.anchored {
		if ack := peer.offset(s.Ack); ack >= 0 && ack <= peer.front()+maxResetAhead {
			o.needs = ack
		} else if !d.anchored {
			return // a refusal must acknowledge the SYN
		}
	}
	if d.anchored {
		o.offset = d.offset(s.Seq)
	}
	stale := o.offset < min(d.acked, d.sent())
	if stale || o.offset > d.front()+maxAhead || d.aborted() {
		return
	}
	d.reset = &reset{origin: o}
	if c.meter != nil {
		c.meter.addReset(d, peer, s)
	}
	// A closed socket's RST takes its number from the peer's acknowledgment, which may lag.
	if o.offset == d.front() || d.finished && o.offset <= d.fin.offset+1 {
		c.believeReset(d)
	}
}

func (c *conn) believeReset(d *direction) {
	r, peer := d.reset, c.peer(d)
	r.certain = true
	d.acknowledge(&origin{offset: peer.front(), needs: r.offset, frame: r.frame}) // as good as one
	if peer.anchored {
		peer.acknowledge(&r.origin)
	}
	c.release()
}

func (d *direction) aborted() bool { return d.reset != nil && d.reset.certain }

// outlive takes note of a later segment than d's RST, which ends at offset end.
func (d *direction) outlive(end int64) {
	d.reset.outlived = true
	if !d.endEmitted && end > max(d.reset.offset, d.captured) {
		d.reset = nil
	}
}

// judgeReset settles a doubtful RST if it can. At the connection's end it must.
func (c *conn) judgeReset(d *direction, atEnd bool) {
	r := d.reset
	if r == nil || r.certain {
		return
	}
	switch ahead := r.offset - d.front(); {
	case ahead == 0, !r.outlived && (ahead == 1 || atEnd && ahead <= maxResetAhead):
		c.believeReset(d)
	case r.outlived, atEnd:
		d.reset = nil
	default:
		r.waited = true
	}
}

// emitEndIfDue emits d's end once nothing is missing before it.
func (c *conn) emitEndIfDue(d *direction) {
	if !d.endEmitted && (d.finished || d.aborted()) {
		c.emitEnd(d)
	}
}

func (c *conn) emitEnd(d *direction) {
	var end piece
	switch {
	case d.next < d.sent():
		return
	case c.wroteAfterClose(d) && c.peer(d).aborted():
		end = piece{origin: d.fin, kind: kindDropped}
	case c.wroteAfterClose(d) && !c.final:
		return // an acknowledgment or a RST will tell
	case d.finished:
		end = piece{origin: d.fin, kind: kindFIN}
	case !d.mayHaveFinished():
		end = piece{origin: d.reset.origin, kind: kindRST}
	case d.lost < d.acked:
		return
	default: // the one number that is missing before the RST is a byte or a FIN
		end = piece{origin: d.reset.origin, kind: kindDropped}
	}
	d.endEmitted = true
	c.emit(d, &end)
}

// wroteAfterClose reports whether d has finished after its peer, which has not
// acknowledged all its bytes. A peer that is gone answers those with a RST
// (RFC 9293, 3.6.1), which at a distance is captured only after d's FIN.
func (c *conn) wroteAfterClose(d *direction) bool {
	peer := c.peer(d)
	return d.finished && peer.finished && peer.fin.frame.Number < d.fin.frame.Number && d.acked < d.fin.offset
}

func (c *conn) end(d *direction, why dissect.Ending, frame dissect.Frame) {
	if peer := c.peer(d); why == dissect.Closed && peer.mayHaveFinished() && d.fin.needs == peer.acked {
		why = dissect.Dropped // it only answers a FIN that was not captured
	}
	if !c.peer(d).ended {
		c.EndedBy = d.side
	}
	d.endEmitted, d.ended = true, true
	for i := range c.dirs {
		c.Stalled[i] = c.dirs[i].stall.longest(frame.Time)
	}
	c.handler.End(d.side, why, frame)
}

// closing reports whether only segments that are under way can still come.
func (c *conn) closing() bool {
	for i := range c.dirs {
		d, peer := &c.dirs[i], &c.dirs[i^1]
		if d.aborted() || d.finished && (peer.finished || peer.mayHaveFinished() || c.unseen(peer)) {
			return true
		}
	}
	return false
}

// complete reports whether not even an acknowledgment is to come.
func (c *conn) complete() bool {
	a, b := &c.dirs[0], &c.dirs[1]
	return a.ended && b.ended && (a.aborted() || b.aborted() || a.acked > a.fin.offset && b.acked > b.fin.offset)
}

// abandon closes c because of a limit.
func (c *conn) abandon(why problem, frame dissect.Frame) {
	c.endWaits()
	if d := &c.dirs[dissect.Client]; !c.closing() {
		c.note(d, why, dissect.Position{Frame: c.Last, Offset: d.next}, 0)
	}
	c.close(Expired, frame)
}

// endWaits ends every wait.
func (c *conn) endWaits() {
	if c.handler == nil {
		c.open()
	}
	c.dismissOutlier()
	c.judgeReset(&c.dirs[dissect.Client], true)
	c.judgeReset(&c.dirs[dissect.Server], true)
	c.final = true
	c.flush()
}

// close completes the connection. cause is its outcome unless the peers gave it one.
func (c *conn) close(cause Outcome, frame dissect.Frame) {
	if c.twin != nil {
		c.twin.close(cause, frame)
	}
	c.endWaits()
	why := dissect.Dropped
	switch {
	case c.closing():
		frame = c.Last
	case cause == Open:
		why = dissect.CaptureEnded
	case cause == Expired:
		why = dissect.Expired
	}
	outcome, by := c.outcome()
	for i := range c.dirs {
		if d := &c.dirs[i]; !d.ended {
			c.end(d, why, frame)
		}
	}
	c.Outcome, c.EndedBy = cmp.Or(outcome, cause), by
	if c.meter != nil {
		c.meter.finish(c, frame)
	}
	c.reportNotes()
	c.handler.Close()
	c.tracker.forget(c)
}

// outcome returns what the peers' own segments say of the end, if anything.
func (c *conn) outcome() (Outcome, dissect.Side) {
	client, server := &c.dirs[dissect.Client], &c.dirs[dissect.Server]
	first := &c.dirs[c.EndedBy]
	second := c.peer(first)
	// A RST that acknowledges bytes beyond the SYN's ends a connection whose life was not captured.
	switch unanswered := !c.Midstream && !server.anchored && client.acked <= client.captured+1; {
	case unanswered && server.aborted():
		return Refused, dissect.Server
	case unanswered:
		return Unanswered, dissect.Client
	case client.finished && server.finished:
		return Closed, first.side
	case first.aborted():
		return Reset, first.side
	case second.aborted():
		return Reset, second.side
	case first.finished && second.mayHaveFinished() && first.fin.needs == second.acked:
		return Closed, second.side
	case first.finished:
		return Closed, first.side
	}
	return "", dissect.Client
}
