package reassembly

import "github.com/pcapframes/pcapframes/dissect"

// wait is a connection's one timer. It covers what was outstanding when it
// began; whatever has gone missing since is left to the next.
type wait struct {
	link
	since    moment
	acked    [2]int64
	captured [2]int64
	resets   [2]*reset
	outlier  *Segment
	closing  bool
	stalls   int32 // waits in a row that released nothing
}

// schedule closes c if it is complete, and else keeps it in the tracker's
// waiting list for as long as something is outstanding.
func (c *conn) schedule() {
	w := &c.wait
	switch {
	case c.complete():
		c.close(Closed, c.Last)
	case !c.outstanding():
		w.remove()
		c.steady = c.isSteady()
	case w.list == nil:
		c.steady = false
		w.since, w.outlier, w.closing = c.tracker.clock.latest(), c.outlier, c.closing()
		for i := range c.dirs {
			d := &c.dirs[i]
			w.acked[i], w.captured[i], w.resets[i] = d.acked, d.captured, d.reset
		}
		c.tracker.waiting.pushBack(&w.link)
	}
}

func (c *conn) outstanding() bool {
	return c.buffered > 0 || c.dirs[0].outstanding() || c.dirs[1].outstanding() || c.closing()
}

func (d *direction) outstanding() bool {
	return d.next < d.front() && !d.endEmitted && d.next < d.sent() || d.reset != nil && (!d.reset.waited || d.reset.outlived)
}

// timeOut ends a wait.
func (c *conn) timeOut() {
	w := &c.wait
	w.remove()
	switch {
	case c.handler == nil:
		c.open()
	case w.closing && c.closing():
		c.close(Closed, c.Last)
		return
	default:
		if c.outlier == w.outlier {
			c.dismissOutlier()
		}
		w.stalls++
		for i := range c.dirs {
			c.stopAwaiting(&c.dirs[i])
		}
		c.release()
	}
	c.schedule()
}

// stopAwaiting marks what the wait has shown to be lost by the capture: the
// bytes that the peer has acknowledged, which nobody will send again.
func (c *conn) stopAwaiting(d *direction) {
	w := &c.wait
	if d.reset == w.resets[d.side] {
		c.judgeReset(d, false)
	}
	d.retractAck()
	lost := min(w.acked[d.side], d.sent())
	switch {
	case w.stalls >= maxStalls:
		lost = d.front()
	case c.unseen(c.peer(d)):
		lost = w.captured[d.side]
	}
	d.lost = max(d.lost, lost)
}

// shrinkBuffers cuts c's waits short, so that it buffers no more than target bytes. It
// gives up acknowledged holes first, since those cannot be filled anyway.
func (c *conn) shrinkBuffers(target int) {
	if c.handler == nil {
		c.open()
	}
	c.dismissOutlier()
	for i := range c.dirs {
		d := &c.dirs[i]
		d.retractAck()
		d.lost = max(d.lost, d.acked)
	}
	c.release()
	if c.buffered <= target && c.tracker.steps >= 0 {
		return
	}
	for i := range c.dirs {
		if d := &c.dirs[i]; len(d.queued) > 0 {
			c.note(d, tooMuchQueued, dissect.Position{Frame: d.queued[0].frame, Offset: d.next}, 0)
		}
	}
	c.flush()
	c.tracker.steps = max(c.tracker.steps, 0)
}
