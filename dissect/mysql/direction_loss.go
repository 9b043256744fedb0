package mysql

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/elapsed"
)

func (d *direction) gap(n int64, frame dissect.Frame) {
	if n == 0 || d.Ending != 0 {
		return
	}
	d.peer.settle(true)
	d.settle(false)
	if d.tunnel.takesEvent() {
		d.tunnel.Gap(d.From, n, frame)
		return
	}
	d.Offset += max(n, 0)
	d.peer.blind, d.holedTurn = true, true
	switch {
	case d.login.phase == foreign:
	case d.outer != nil:
		d.lose(d.outer.Why, n)
	case !d.Compressed && d.Packets.Gap(n):
	case d.Compressed && d.Envelopes.Gap(n):
	default:
		if d.Compressed {
			d.Envelopes.Salvage()
			d.settle(false)
			d.Packets.Gap(dissect.UnknownLength)
		}
		d.lose(dissect.NoBoundary, n)
	}
}

// lose gives up the place in the stream, of which n bytes are missing.
func (d *direction) lose(why dissect.Reason, n int64) {
	d.seek(why) // first, so that what the envelope still yields is dropped
	d.Envelopes.Abandon()
	if d.inner != nil {
		d.release(&d.inner, len(d.inner.Window()), nil)
		d.inner = nil
	}
	d.forget(n)
}

// loseContents gives up the place among the packets, but not among the envelopes.
func (d *direction) loseContents(why dissect.Reason) {
	d.headers.guessed = true
	d.seekInner(why)
	d.forget(dissect.UnknownLength)
}

func (d *direction) forget(n int64) {
	inMessage := d.Packets.Open
	d.Packets.Message.Holed = true
	d.Packets.Abandon()
	d.headers.forget()
	d.listener.lost(d.From, n, inMessage)
}

// peerSpeaks tests a guessed boundary: unless the client pipelines, the peer
// would have waited for the end of the open packet, if it were one.
func (d *direction) peerSpeaks(pipelined bool) {
	if d.headers.guessed && !pipelined && !d.Packets.AtBoundary() {
		d.lose(dissect.NoBoundary, dissect.UnknownLength)
	}
}

// redetect makes the direction find out from its next bytes whether it is compressed.
func (d *direction) redetect() {
	if d.Packets.AtBoundary() && !d.Compressed && !(d.login.awaitsGreeting && d.From == dissect.Server) {
		d.seek(dissect.NoBoundary)
	}
}

// pauses tells that a reader had stalled where the capture lacks its shut
// windows, as one of payload alone does. The sender then stops inside a packet,
// and its close comes right behind the bytes that were left in its socket.
type pauses struct{ last, resumed time.Time }

func (p *pauses) hear(at time.Time, inPacket bool) {
	if inPacket && elapsed.Between(p.last, at) >= time.Second {
		p.resumed = at
	}
	p.last = at
}

// heldUp reports whether a close looks like that, or is the reset that gives those bytes up.
func (p *pauses) heldUp(why dissect.Ending, closed time.Time) bool {
	if why == dissect.Reset && !p.last.IsZero() && closed.Sub(p.last) >= time.Second {
		return true
	}
	return !p.resumed.IsZero() && closed.Sub(p.resumed) < time.Second
}
