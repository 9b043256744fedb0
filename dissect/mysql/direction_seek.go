package mysql

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/boundary"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

func (d *direction) seeking() bool { return d.outer != nil || d.inner != nil }

func (d *direction) seek(why dissect.Reason) {
	if d.outer == nil {
		d.outer = &boundary.Seeker{Why: why}
	}
}

func (d *direction) seekInner(why dissect.Reason) {
	if d.inner == nil {
		d.inner = &boundary.Seeker{Why: why}
	}
}

// settle decides about the bytes that are held back, since no more will join
// them. turnEnded says that the sender itself stopped there.
func (d *direction) settle(turnEnded bool) {
	if d.tunnel.takesEvent() {
		return
	}
	if d.proxy != nil && !turnEnded {
		// What may be the start of a PROXY header is not judged as a packet.
		d.judge.Unexamined(dissect.NoBoundary, d.proxy.Held())
		d.proxy = nil
	}
	for d.outer.Holds() {
		d.searchOuter(turnEnded)
	}
	for d.inner.Holds() {
		d.searchInner(turnEnded)
	}
}

// searchOuter looks for an envelope or a packet, whichever the connection may carry.
func (d *direction) searchOuter(turnEnded bool) {
	window := d.outer.Window()
	if !d.outer.Slid && d.listener.resumesLogin(d.From, window) {
		d.Compressed, d.headers.guessed = false, false
		d.release(&d.outer, 0, d.route)
		return
	}
	offset, enveloped := d.outer.Find(d.From, d.login.compressed, turnEnded)
	if offset < len(window) {
		d.Compressed = enveloped
	}
	if enveloped {
		d.seekInner(d.outer.Why)
	}
	d.headers.resumed = true
	d.maybeEnveloped = d.login.compressed == proto.Unknown && !d.Compressed && (offset > 0 || d.outer.Slid || d.holedTurn)
	d.resume(&d.outer, offset, d.route)
}

func (d *direction) searchInner(turnEnded bool) {
	offset, _ := d.inner.Find(d.From, proto.No, turnEnded)
	d.resume(&d.inner, offset, d.routeContents)
}

// resume goes on from a boundary that is only guessed.
func (d *direction) resume(slot **boundary.Seeker, offset int, replay func(*framing.Piece)) {
	d.headers.guessed, d.headers.unproven, d.judge.Trusted = true, true, false
	if offset > 0 {
		d.listener.passedOver(d.From)
	}
	k := *slot
	if k.Slid = k.Full() && offset == len(k.Window()); k.Slid {
		d.replay(k, offset-boundary.Overlap, func(p *framing.Piece) { k.Hold(p, d.config.Budget) })
		return
	}
	d.release(slot, offset, replay)
}

// release empties the seeker in slot, and replays its window from offset on.
// If there is a boundary at offset, the seeking is over.
func (d *direction) release(slot **boundary.Seeker, offset int, replay func(*framing.Piece)) {
	k := *slot
	if offset < len(k.Window()) {
		*slot = nil
	}
	d.replay(k, offset, replay)
}

// replay empties k, and passes on its window from offset on.
func (d *direction) replay(k *boundary.Seeker, offset int, to func(*framing.Piece)) {
	for skipped, p := range k.Release(offset, d.config.Budget) {
		if d.judge.Unexamined(k.Why, skipped); len(p.Data) > 0 {
			to(p)
		}
	}
}
