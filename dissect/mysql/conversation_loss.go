package mysql

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/boundary"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// lost implements [listener].
func (c *conversation) lost(from dissect.Side, n int64, inMessage bool) {
	c.judge.LoseTrack()
	if from == dissect.Server {
		c.events.lose()
		c.requests.missServer()
		c.loseServer(noteReplyLost)
		return
	}
	if r := c.requests.current(); r != nil {
		r.idKnown = false
	}
	if c.login.phase == connecting {
		c.login.phase, c.login.compressed = commanding, proto.Unknown
		c.reply.reset(unplaced) // what answers a login is no reply to a command
		c.server.redetect()
	}
	if r := &c.reply; r.uploading || r.awaitsClient || c.login.phase == authenticating {
		r.uploading, r.awaitsClient = false, false
		if c.login.phase != authenticating {
			return // the lost bytes belong to the exchange under way
		}
	}
	const closeLength = framing.PacketHeader + 5
	maybeClose := inMessage || n == closeLength || c.client.Compressed && n == framing.EnvelopeHeader+closeLength
	if n < 0 {
		n = framing.FullPacket
	}
	c.requests.loseCommands(max(n/shortestCommand, 1), maybeClose)
}

// loseServer gives up on the replies that are due, and on a login that awaits one.
func (c *conversation) loseServer(note string) {
	c.requests.loseReplies(note)
	c.loseLogin()
}

// loseLogin stops waiting for a login's OK, after which compression may start unannounced.
func (c *conversation) loseLogin() {
	if c.login.loseServer() {
		c.client.redetect()
		c.server.redetect()
	}
}

// noteUnseenLogin is for a server that goes on from its greeting unasked. A client
// need not wait for the greeting, so its login may have come before the capture began.
func (c *conversation) noteUnseenLogin() {
	if c.joinedAtGreeting && c.login.phase == connecting && c.client.Offset == 0 {
		c.client.lose(dissect.NoBoundary, dissect.UnknownLength)
		c.requests.answered = true
	}
}

// passedOver implements [listener].
func (c *conversation) passedOver(from dissect.Side) {
	switch r := c.requests.current(); {
	case from == dissect.Server:
		c.events.lose()
		c.requests.answered = true
		if c.requests.loseReplies(noteReplyLost); c.login.phase == authenticating {
			c.loseLogin()
		}
	case r != nil && c.reply.stage == authentication:
		r.idKnown = false // the client's part took ids
	}
}

// resumesLogin implements [listener]. A capture can lack the TCP handshake and nothing else.
func (c *conversation) resumesLogin(from dissect.Side, window []byte) bool {
	client, l, q := &c.client, &c.login, &c.requests
	switch {
	case from == dissect.Client && l.greeted && !c.tunnel.started() && client.Offset < proto.MaxLogin && boundary.OpensClientHello(window):
		// The SSLRequest was lost.
		q.discard()
		q.owed = 0
		c.startTLS(2)
		return true
	case l.phase == authenticating && q.pending() > 0 && boundary.ContinuesLogin(window):
		return true
	case c.judge.Number(from) > 0 || q.concluded > 0:
		return false
	case from == dissect.Server && boundary.OpensGreeting(window) && !boundary.OpensFarewell(window):
		l.awaitsGreeting, c.reply.stage, q.backlog = true, idle, 0
		if client.Offset == 0 || c.judge.Number(dissect.Client) == 0 && q.owed == 0 && !client.outer.Holds() && !c.server.blind {
			c.startAtGreeting()
			client.outer, c.joinedAtGreeting = nil, true
		}
		return true
	case from == dissect.Client && boundary.OpensLogin(window):
		l.phase, l.responseID, q.backlog, q.owed = connecting, window[3], 0, 0
		return true
	}
	return false
}
