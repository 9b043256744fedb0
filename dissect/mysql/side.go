package mysql

import (
	"fmt"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/inflate"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// side joins the machines of one direction, and is the sink of both.
type side struct {
	c    *conversation
	peer *side
	from dissect.Side

	offset     int64
	compressed bool
	outer      *seeker // while the place is lost, looks for an envelope or a packet in the stream
	envelopes  envelopes
	inner      *seeker // likewise, for a packet in the contents of envelopes
	packets    packets

	// guessed is set from the moment a seeker finds a boundary until an
	// exchange confirms it.
	guessed bool
	// shaky is set while the only plain packets seen could be the contents of
	// a stored envelope whose header was lost.
	shaky bool
	// holedTurn is set if there has been a gap since the peer last spoke.
	holedTurn bool
	// blind is set if the peer may have said something unseen since the open message began.
	blind bool

	numbering
	number int64 // of the open message, or of the last one
	blamed bool  // an error has been raised about that message
	// accusedNext is set if one has been raised about the message that is about to begin.
	accusedNext bool
	// misdeclared is set if one has been raised about an envelope's inflated
	// length in this turn. A sender that miscounts does so in every envelope.
	misdeclared bool
	detail      *dissect.Detail

	ending   dissect.Ending
	endFrame dissect.Frame
}

// route sends the stream's bytes to the machine whose turn it is. Any message
// of the connection phase may change that for the bytes behind it.
func (s *side) route(p *piece) {
	c := s.c
	for len(p.data) > 0 {
		if s.from == dissect.Client && c.phase == authenticating && s.packets.atBoundary() {
			c.beforeEarlyBytes(s, p.data[0])
		}
		switch {
		case c.encrypted():
			s.offset = min(s.offset, p.at.Offset)
			c.tunnel.Data(s.from, p.data, p.last)
			return
		case c.phase == foreign:
			c.unexamined(dissect.OtherProtocol, len(p.data))
			return
		case s.outer != nil:
			if s.outer.hold(p, c.config.Budget) {
				s.seekOuter(false)
			}
		case s.compressed:
			s.envelopes.feed(p)
		default:
			s.packets.feed(p)
		}
	}
}

func (s *side) contents(p piece) { s.routeContents(&p) }

func (s *side) routeContents(p *piece) {
	for len(p.data) > 0 {
		switch {
		case s.c.phase == foreign || s.outer != nil:
			return
		case s.inner == nil:
			s.packets.feed(p)
		case s.inner.hold(p, s.c.config.Budget):
			s.seekInner(false)
		}
	}
}

func (s *side) skipped(n int) { s.c.unexamined(dissect.NoBoundary, n) }

func (s *side) body(data []byte, frame dissect.Frame) {
	if s.detail != nil {
		s.inspectBody(data, frame)
	}
	if s.from == dissect.Server && s.packets.msg.length >= fullPacket {
		s.c.meter.feed(data)
	}
}

func (s *side) message(m *message) bool {
	c := s.c
	before := c.phase
	if s.from == dissect.Client {
		c.list(s, m, c.clientMessage(s, m))
	} else {
		c.list(s, m, c.serverMessage(s, m))
	}
	s.unproven = false
	return before == commanding && c.phase == commanding && s.outer == nil
}

// envelopeEnd judges how an envelope's body inflated.
func (s *side) envelopeEnd(e *envelope, r inflate.Result) bool {
	c := s.c
	if s.packets.have == 0 {
		s.judgeEnvelopeID()
	}
	if e.declared > 0 && r.Status == inflate.OK && c.format == 0 {
		c.format = s.envelopes.used
	}
	switch {
	case e.declared == 0, r.Status == inflate.OK && r.Size == int64(e.declared):
	case r.Status == inflate.OK:
		s.wrongInflatedLength(e, spell.Count(r.Size, "byte"))
	case r.Status == inflate.Stopped:
		s.wrongInflatedLength(e, "more than "+spell.Count(fullPacket, "byte"))
		s.loseContents(dissect.AfterError)
	case r.Status == inflate.OverLimit:
		c.limit(s, e.at, limitInflate, fmt.Sprintf("An envelope of %s was not inflated: it needs a window over %d MiB, or more memory than other connections have left.",
			spell.Count(e.length, "byte"), inflate.MaxWindow>>20))
		c.unexamined(dissect.OverLimit, e.length)
		s.loseContents(dissect.OverLimit)
	default:
		why := dissect.NoBoundary
		if s.badCompression(e, r) {
			why = dissect.AfterError
		}
		c.unexamined(why, e.length)
		s.loseContents(why)
	}
	return s.outer == nil && c.phase != foreign
}
