package mysql

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/boundary"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/elapsed"
)

func (c *conversation) serverMessage(m *framing.Message) proto.Kind {
	h, r := &c.server.headers, &c.reply
	c.requests.hearServer(m.Last.Time)
	c.login.mayStartTLS = false
	if r.stage == rows && !h.misjudged && len(m.Head) > 0 && !m.Cut {
		if c.noteLatency(m); m.Head[0] != proto.ErrMarker {
			return c.follow(m, r.rowOrEnd(m))
		}
	}
	misjudged := h.misjudged
	h.misjudged = false
	switch {
	case m.Length == 0 && (c.judge.Blamed(dissect.Server) || h.empty != nil || r.stage == unplaced):
		return proto.KindEmpty
	case m.Length > 0 && len(m.Head) == 0:
		c.loseServer(noteReplyLost)
		return proto.KindUnknown
	case m.Length > 0 && m.Head[0] == proto.ErrMarker:
		return c.errPacket(m)
	case c.login.awaitsGreeting:
		return c.greeting(m)
	case m.Cut && r.stage == rows:
		if r.long.complete() && m.Length >= framing.FullPacket {
			r.rows++
		}
		return proto.KindRow
	case m.Cut:
		return r.guess(m)
	case r.optionalEOFs > 0 && isClassicEOF(m):
		r.optionalEOFs--
		if !c.login.negotiated {
			c.login.eofs = proto.Yes
		}
		return proto.KindEOF
	case misjudged:
		c.loseServer(noteReplyLost)
	}
	if r.stage <= unplaced && (c.continuesDump(m) || !c.beginReply(m)) {
		return r.guess(m)
	}
	c.noteLatency(m)
	return c.follow(m, r.advance(m))
}

// continuesDump reports whether m is an event of a dump whose request was missed or given up.
// With the id 1 it would otherwise pass for an OK.
func (c *conversation) continuesDump(m *framing.Message) bool {
	if c.judge.Whole || c.requests.pending() > 0 || !boundary.IsEvent(m.Head, m.Length) {
		return false
	}
	c.reply.reset(unplaced)
	return true
}

func (c *conversation) noteLatency(m *framing.Message) {
	if c.config.OnMessage != nil && c.reply.paired {
		c.listing.shown.Latency = max(elapsed.Between(c.requests.oldest().Sent, m.Last.Time), 0)
	}
}

// beginReply reports whether the message opens a reply, and finds its request.
func (c *conversation) beginReply(m *framing.Message) bool {
	h, q := &c.server.headers, &c.requests
	c.noteUnseenLogin()
	if c.reply.stage == unplaced && !q.opensReply(m.FirstID, h.restarted || h.unproven) {
		c.loseLogin()
		return false
	}
	c.judge.ServerGoesOn()
	c.client.peerSpeaks(q.pipelined)
	if c.client.headers.guessed && c.server.Compressed {
		c.client.redetect() // what passed for plain packets lay in stored envelopes
	}
	if q.pending() == 0 && q.owed == 0 && (m.FirstID != 1 || c.judge.Whole) {
		if c.judge.Whole && !q.quit && c.client.Packets.AtBoundary() {
			c.judge.Unasked(&c.server.Stream, c.reply.deprecatedEOF)
		}
		c.judge.Whole = false
		if m.FirstID != 1 {
			c.reply.reset(unplaced)
			return false
		}
	}
	c.pair(m)
	return true
}

func (c *conversation) pair(m *framing.Message) {
	r := c.requests.pair(m.FirstID, c.server.headers.lastID)
	if r != nil {
		c.judge.Answers(&r.Request)
	}
	if r != nil && r.record != nil {
		r.record.FirstByte = new(max(elapsed.Between(r.Sent, m.At.Frame.Time), 0))
	}
	if r != nil && r.unparsed != nil && r.statement.prepared {
		c.statements.bind(r, r.unparsed, int64(len(r.unparsed)) == r.Length)
	}
}

// follow acts on what the reply made of a message.
func (c *conversation) follow(m *framing.Message, s step) proto.Kind {
	switch s.effect {
	case endsReply:
		c.finishReply(m, dissect.StatusOK)
	case endsAuthentication:
		c.finishReply(m, dissect.StatusOK)
		c.startCommands()
	case malformed:
		c.judge.MalformedReply(&c.server.Stream, c.requests.current().forBlame(), s.due)
	case misplaced:
		return c.misplaced(m, s.due)
	}
	return s.kind
}

// misplaced gives up on a reply in which m stands where something else was due.
func (c *conversation) misplaced(m *framing.Message, due string) proto.Kind {
	note := noteReplyLost
	if !m.Holed && !m.Cut {
		note = "the reply could not be followed"
		if c.reply.shapeless() || !c.judge.MalformedReply(&c.server.Stream, c.requests.current().forBlame(), due) {
			c.judge.UnexpectedReply(m, due)
		}
		c.requests.refute()
	}
	c.loseServer(note)
	return c.reply.guess(m)
}

// finishReply concludes the exchange whose reply ends with m.
func (c *conversation) finishReply(m *framing.Message, status dissect.Status) {
	succeeded := c.reply.paired && status == dissect.StatusOK
	if succeeded && c.requests.oldest().Command.Code != proto.ComQuery {
		c.login.assume(c.requests.oldest().identity)
	}
	if c.client.Ending.Deliberate() && c.reply.paired {
		c.noteLateReply(m)
	}
	if c.requests.finish(m.Last, status); succeeded {
		c.inStep()
	}
}

// inStep notes that a whole exchange has borne out boundaries and pairing.
func (c *conversation) inStep() {
	client, server := &c.client, &c.server
	if c.requests.pending() == 0 && client.Packets.AtBoundary() && client.headers.empty == nil {
		c.judge.InStep(&client.Stream)
	}
	switch {
	case c.judge.Trusted && !client.headers.guessed:
		return
	case c.requests.inDoubt(), client.seeking(), client.maybeEnveloped, client.Compressed != server.Compressed:
		return
	}
	c.judge.Trusted, client.headers.guessed, server.headers.guessed = true, false, false
	if c.login.phase == commanding {
		c.login.compressed = proto.AnswerOf(server.Compressed)
	}
}
