package mysql

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

const (
	// seekWindow is how many bytes are searched for a boundary at a time: two
	// of the 16 KiB buffers that servers fill before they write.
	seekWindow = 32 << 10
	markCost   = 128
)

// seeker holds bytes whose framing is unknown until the window is full or the
// sender's turn ends. Deciding only then makes the cuts irrelevant.
type seeker struct {
	why    dissect.Reason // under which the bytes that it skips are counted
	window []byte
	marks  []mark
	loan   wire.Loan
}

// mark remembers where a run of the window came from.
type mark struct {
	start int
	piece piece // without its data
}

// holds reports whether there is a seeker, and bytes in it.
func (k *seeker) holds() bool { return k != nil && len(k.window) > 0 }

// hold takes bytes from p, and reports whether it is time to search.
func (k *seeker) hold(p *piece, budget *dissect.Budget) bool {
	k.marks = append(k.marks, mark{len(k.window), *p})
	k.marks[len(k.marks)-1].piece.data = nil
	k.window = append(k.window, p.take(min(len(p.data), seekWindow-len(k.window)))...)
	return !k.loan.Resize(budget, int64(2*len(k.window)+markCost*len(k.marks))) || len(k.window) == seekWindow
}

// release empties the seeker in slot, and replays its window from offset on.
// If there is a boundary at offset, the seeking is over.
func (c *conversation) release(slot **seeker, offset int, replay func(*piece)) {
	k := *slot
	window, marks := k.window, k.marks
	if k.window, k.marks = nil, nil; offset < len(window) {
		*slot = nil
	}
	k.loan.Resize(c.config.Budget, 0)
	for i := range marks {
		m, end := &marks[i], len(window)
		if i+1 < len(marks) {
			end = marks[i+1].start
		}
		m.piece.data = window[m.start:end]
		skipped := len(m.piece.take(max(min(offset, end)-m.start, 0)))
		if m.piece.enveloped {
			skipped = int(float32(skipped) * m.piece.weight)
		}
		c.unexamined(k.why, skipped)
		if len(m.piece.data) > 0 {
			replay(&m.piece)
		}
	}
}

// seek puts a seeker in slot, unless there is one.
func seek(slot **seeker, why dissect.Reason) {
	if *slot == nil {
		*slot = &seeker{why: why}
	}
}

// seekOuter looks for an envelope or a packet, whichever the connection may carry.
func (s *side) seekOuter(turnEnded bool) {
	c, window := s.c, s.outer.window
	offset := 0
	if s.resumesLogin(window) {
		s.compressed, s.guessed = false, false
		c.release(&s.outer, 0, s.route)
		return
	}
	for ; offset < len(window); offset++ {
		at := candidate{data: window[offset:], from: s.from, anchored: offset == 0, turnEnded: turnEnded}
		if c.compressed != no && at.opensEnvelope() {
			s.compressed = true
			seek(&s.inner, s.outer.why)
			break
		}
		if c.compressed != yes && at.opensPacket() {
			s.compressed = false
			break
		}
	}
	s.guessed, s.resumed, s.unproven, c.trusted = true, true, true, false
	s.shaky = c.compressed == unknown && !s.compressed && (offset > 0 || s.holedTurn)
	s.skipping(offset)
	c.release(&s.outer, offset, s.route)
}

// skipping treats n bytes that a seeker passes over as it would a gap.
func (s *side) skipping(n int) {
	if n > 0 && s.from == dissect.Server {
		s.c.answered = true
		s.c.loseReplies(noteReplyLost)
	}
}

func (s *side) seekInner(turnEnded bool) {
	window, offset := s.inner.window, 0
	for offset < len(window) && !(candidate{data: window[offset:], from: s.from, anchored: offset == 0, turnEnded: turnEnded}).opensPacket() {
		offset++
	}
	s.guessed, s.unproven, s.c.trusted = true, true, false
	s.skipping(offset)
	s.c.release(&s.inner, offset, s.routeContents)
}

// resumesLogin notices a greeting or a login at the start of a side's bytes: a
// capture can lack the TCP handshake and nothing else.
func (s *side) resumesLogin(window []byte) bool {
	c := s.c
	switch {
	case s.from == dissect.Client && c.greeted && c.tunnel == nil && s.offset < maxLogin && opensClientHello(window):
		// The SSLRequest was lost.
		c.phase, c.loginID, c.owed, c.queue, c.head = connecting, 2, 0, nil, 0
		c.startTLS()
		return true
	case s.number > 0 || c.exchanges > 0:
		return false
	case s.from == dissect.Server && opensGreeting(window):
		c.awaitsGreeting, c.reply.stage, c.backlog = true, idle, false
		if client := s.peer; client.offset == 0 || client.number == 0 && c.owed == 0 && !client.outer.holds() && !s.blind {
			c.phase, c.whole, c.trusted, c.compressed = connecting, true, true, no
			client.outer = nil
		}
		return true
	case s.from == dissect.Client && opensLogin(window):
		c.phase, c.loginID, c.backlog, c.owed = connecting, window[3], false, 0
		return true
	}
	return false
}
