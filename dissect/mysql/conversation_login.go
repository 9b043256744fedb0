package mysql

import (
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/boundary"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

func (c *conversation) greeting(m *framing.Message) proto.Kind {
	if !c.login.readGreeting(m) {
		return c.misplaced(m, "a greeting of protocol version 10")
	}
	c.shareFormat()
	return proto.KindGreeting
}

func (c *conversation) handshakeResponse(m *framing.Message) proto.Kind {
	response, ok := proto.ParseLogin(m.Head, m.Length, c.login.offered)
	if response.SSLRequest {
		c.startTLS(c.client.headers.lastID + 1)
		return proto.KindSSLRequest
	}
	var r request
	c.beginRequest(&r, m, &proto.LoginCommand)
	if !ok && m.InHand() {
		r.Flaw = "ends before the user name does"
	}
	r.asksFor(c.login.readResponse(m, response, ok))
	c.shareFormat()
	if !c.login.refused {
		c.submit(m, &r)
	}
	return proto.KindLogin
}

// shareFormat tells the envelopes which compression was agreed.
func (c *conversation) shareFormat() {
	if c.login.negotiated {
		c.client.Envelopes.Format, c.server.Envelopes.Format = c.login.format, c.login.format
	}
}

// startTLS expects the client's login, with the given id, inside TLS.
func (c *conversation) startTLS(responseID uint8) {
	c.login.phase, c.login.responseID = connecting, responseID
	c.tunnel.start(c.config, &c.judge, c, &c.server.Stream)
}

// earlyBytes implements [listener].
func (c *conversation) earlyBytes(first byte) {
	switch client := &c.client; {
	case c.reply.awaitsClient || client.Compressed || client.outer != nil:
	case c.login.mayStartTLS && first == boundary.TLSHandshake:
		c.login.mayStartTLS = false
		c.requests.discard()
		c.startTLS(client.headers.lastID + 1)
	case c.login.wantsCompression():
		// The server will read them after its OK, and so as envelopes.
		client.Compressed, client.headers.guessed = true, true
		c.judge.Mute()
	}
}

// startCommands ends the connection phase. Compression starts right after its OK.
func (c *conversation) startCommands() {
	if c.login.accept() {
		c.client.startCommands()
		c.server.startCommands()
	}
}
