package reassembly

import (
	"bytes"

	"github.com/pcapframes/pcapframes/dissect"
)

// emit delivers d's next piece, or holds it until its turn.
func (c *conn) emit(d *direction, p *piece) {
	if len(d.held) == 0 && len(c.peer(d).held) == 0 && c.ready(d, p) {
		c.deliver(d, p)
		return
	}
	held := *p
	held.data = bytes.Clone(p.data)
	d.held = append(d.held, held)
	c.charge(len(p.data) + heldOverhead)
}

// ready reports whether all that p's sender had received has been delivered.
func (c *conn) ready(d *direction, p *piece) bool {
	peer := c.peer(d)
	needs := min(p.needs, peer.acked)
	return needs <= peer.delivered || peer.ended ||
		peer.mayHaveFinished() && needs <= peer.lost && peer.delivered >= peer.sent()
}

// release delivers everything whose turn has come.
func (c *conn) release() {
	client, server := &c.dirs[dissect.Client], &c.dirs[dissect.Server]
	for !client.atRest() || !server.atRest() {
		c.emitEndIfDue(client)
		c.emitEndIfDue(server)
		if d := c.nextTurn(client, server); d != nil {
			p := d.held[0]
			d.held[0].data = nil
			if d.held = d.held[1:]; len(d.held) == 0 {
				d.held = nil
			}
			c.charge(-len(p.data) - heldOverhead)
			c.wait.stalls = 0
			c.deliver(d, &p)
		} else if d := c.nextGap(client, server); d != nil {
			c.giveUpHole(d)
		} else {
			return
		}
	}
}

// atRest reports whether d has nothing to release, which is the usual case.
func (d *direction) atRest() bool {
	return len(d.held) == 0 && d.lost <= d.next && (d.endEmitted || !d.finished && d.reset == nil)
}

// nextTurn returns the direction whose first held piece is due, if any.
func (c *conn) nextTurn(a, b *direction) *direction {
	if len(a.held) == 0 || len(b.held) > 0 && b.held[0].frame.Number < a.held[0].frame.Number {
		a, b = b, a
	}
	switch {
	case len(a.held) == 0:
		return nil
	case c.ready(a, &a.held[0]):
		return a
	case len(b.held) > 0:
		// Either b is ready or each waits for the other. Then the later frame
		// is a retransmission, which acknowledges more than its original did.
		return b
	}
	return nil
}

// overdue reports whether d's next byte is missing and no longer awaited.
func (d *direction) overdue() bool {
	return d.next < d.lost && d.next < d.sent() && len(d.held) == 0 && !d.endEmitted
}

// nextGap returns the direction whose hole is to be given up next, if any.
func (c *conn) nextGap(a, b *direction) *direction {
	switch {
	case !a.overdue() && !b.overdue():
		return nil
	case !a.overdue(), b.overdue() && c.lateness(b) < c.lateness(a):
		return b
	}
	return a
}

// lateness ranks d's first hole against the peer's, by what follows each.
func (c *conn) lateness(d *direction) int {
	peer := c.peer(d)
	switch {
	case len(d.queued) == 0:
		return 3
	case d.queued[0].needs <= peer.next:
		return 0
	case len(peer.queued) == 0 || d.queued[0].needs <= peer.queued[0].offset:
		return 1
	}
	return 2
}

// giveUpHole turns the start of d's first hole into a gap. A hole may span several
// turns, so the gap stops where the peer's next piece comes in.
func (c *conn) giveUpHole(d *direction) {
	limit := min(d.lost, d.sent())
	switch peer := c.peer(d); {
	case len(peer.held) > 0:
		c.skip(d, min(limit, peer.held[0].needs), peer.held[0].frame)
	case len(d.queued) > 0:
		c.skip(d, limit, d.queued[0].frame)
	case d.finished:
		c.skip(d, limit, d.fin.frame)
	case d.ackFrame.Number > 0:
		c.skip(d, limit, d.ackFrame)
	default:
		c.skip(d, limit, c.Last)
	}
}

// flush gives up every hole, and so delivers all that is queued or held.
func (c *conn) flush() {
	for i := range c.dirs {
		d := &c.dirs[i]
		d.retractAck()
		d.lost = d.front()
	}
	c.release()
}

func (c *conn) deliver(d *direction, p *piece) {
	switch p.kind {
	case kindData:
		d.delivered = p.end()
		c.Sides[d.side].Bytes += p.n
		if d.stall.since|d.stall.until != 0 {
			d.stall.restart(p.frame.Time)
		}
		c.handler.Data(d.side, p.data, p.frame)
	case kindUrgent:
		d.delivered = p.end()
	case kindCut:
		c.deliverGap(d, p, cutShort)
	case kindGap:
		c.deliverGap(d, p, notCaptured)
	case kindFIN:
		c.end(d, dissect.Closed, p.frame)
	case kindRST:
		c.end(d, dissect.Reset, p.frame)
	case kindDropped:
		c.end(d, dissect.Dropped, p.frame)
	}
}

func (c *conn) deliverGap(d *direction, p *piece, why problem) {
	n := max(p.n, 0)
	d.delivered += n
	c.Sides[d.side].Missing += n
	c.note(d, why, dissect.Position{Frame: p.frame, Offset: p.offset}, n)
	c.handler.Gap(d.side, p.n, p.frame)
}
