package mysql

import (
	"github.com/pcapframes/pcapframes/dissect"
)

// Data implements [dissect.Receiver].
func (c *conversation) Data(from dissect.Side, data []byte, frame dissect.Frame) {
	s := &c.sides[from]
	if len(data) == 0 || s.ending != 0 {
		return
	}
	if s.peer.outer != nil || s.peer.inner != nil {
		c.settle(s.peer, true)
	}
	c.uncounted += int64(len(data))
	if c.encrypted() {
		c.tunnel.Data(from, data, frame)
		return
	}
	s.peer.holedTurn = false
	var p piece
	p.data, p.at.Frame, p.at.Offset, p.last = data, frame, s.offset, frame
	s.offset += int64(len(data))
	if from == dissect.Client && c.proxy != nil {
		released := c.proxy.strip(&p)
		if c.proxy.known && c.proxy.skip == 0 {
			c.proxy = nil
		}
		s.route(&released)
	}
	s.route(&p)
}

// Gap implements [dissect.Receiver].
func (c *conversation) Gap(from dissect.Side, n int64, frame dissect.Frame) {
	s := &c.sides[from]
	if n == 0 || s.ending != 0 {
		return
	}
	c.settle(s.peer, true)
	c.settle(s, false)
	if c.encrypted() {
		c.tunnel.Gap(from, n, frame)
		return
	}
	s.offset += max(n, 0)
	s.gap(n)
}

// End implements [dissect.Receiver].
func (c *conversation) End(from dissect.Side, why dissect.Ending, frame dissect.Frame) {
	s := &c.sides[from]
	if s.ending != 0 {
		return
	}
	c.settle(s.peer, true)
	c.settle(s, true)
	if c.encrypted() {
		c.tunnel.End(from, why, frame)
		return
	}
	c.end(s, why, frame)
}

// settle makes a side decide about the bytes that it holds back, since no more
// will join them. turnEnded says that the sender itself stopped there.
func (c *conversation) settle(s *side, turnEnded bool) {
	if c.encrypted() {
		return
	}
	if s.from == dissect.Client && !turnEnded && c.proxy != nil {
		// What may be the start of a PROXY header is not judged as a packet.
		c.unexamined(dissect.NoBoundary, len(c.proxy.held.data))
		c.proxy = nil
	}
	for s.outer.holds() {
		s.seekOuter(turnEnded)
	}
	for s.inner.holds() {
		s.seekInner(turnEnded)
	}
}

// encrypted reports whether the event at hand is for the tunnel rather than from it.
func (c *conversation) encrypted() bool { return c.tunnel != nil && !c.decrypting }

func (c *conversation) startTLS() {
	if c.config.StartTLS == nil {
		c.tunnel = opaque{c}
		return
	}
	c.tunnel = c.config.StartTLS(decrypted{c})
	if s := &c.sides[dissect.Server]; s.ending != 0 {
		c.tunnel.End(s.from, s.ending, s.endFrame)
	}
}

// decrypted takes the events that come out of the tunnel.
type decrypted struct{ c *conversation }

func (d decrypted) Data(from dissect.Side, data []byte, frame dissect.Frame) {
	d.c.decrypting = true
	d.c.Data(from, data, frame)
	d.c.decrypting = false
}

func (d decrypted) Gap(from dissect.Side, n int64, frame dissect.Frame) {
	d.c.decrypting = true
	d.c.Gap(from, n, frame)
	d.c.decrypting = false
}

func (d decrypted) End(from dissect.Side, why dissect.Ending, frame dissect.Frame) {
	d.c.decrypting = true
	d.c.End(from, why, frame)
	d.c.decrypting = false
}

// opaque is the tunnel when the caller offers none.
type opaque struct{ c *conversation }

func (o opaque) Data(_ dissect.Side, data []byte, _ dissect.Frame) {
	o.c.unexamined(dissect.Encrypted, len(data))
}

func (o opaque) Gap(dissect.Side, int64, dissect.Frame) {}

func (o opaque) End(from dissect.Side, why dissect.Ending, frame dissect.Frame) {
	decrypted(o).Gap(from, dissect.UnknownLength, frame)
	decrypted(o).End(from, why, frame)
}
