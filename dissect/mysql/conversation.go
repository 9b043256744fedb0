package mysql

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/blame"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/describe"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// conversation routes each message to the parts that it concerns. A part may
// use those above it here, and none knows the conversation.
type conversation struct {
	config *dissect.Config

	judge      blame.Judge
	tunnel     tunnel
	listing    listing
	login      login
	statements statements
	reply      reply
	requests   requests
	events     events

	client, server direction
	// joinedAtGreeting is set if the capture has the greeting, but not the TCP handshake.
	joinedAtGreeting bool
}

func newConversation(config *dissect.Config) *conversation {
	c := &conversation{config: config, judge: blame.NewJudge(config), listing: newListing(config)}
	c.login = login{judge: &c.judge, tunnel: &c.tunnel, awaitsGreeting: true, responseID: 1, offered: ^proto.Capabilities(0)}
	c.statements = statements{budget: config.Budget, judge: &c.judge, listing: &c.listing, login: &c.login}
	c.reply = reply{judge: &c.judge, login: &c.login, statements: &c.statements, inspect: config.Inspect}
	c.requests = requests{config: config, judge: &c.judge, reply: &c.reply}
	c.events = events{config: config, judge: &c.judge, listing: &c.listing, reply: &c.reply, server: &c.server.Stream}
	c.join(&c.client, dissect.Client, &c.server)
	c.join(&c.server, dissect.Server, &c.client)
	c.client.proxy = new(framing.ProxyPrefix)
	c.server.Packets.Skims = config.OnMessage == nil && config.Inspect == 0
	return c
}

func (c *conversation) join(d *direction, from dissect.Side, peer *direction) {
	d.From, d.peer, d.listener = from, peer, c
	d.config, d.judge, d.tunnel, d.login = c.config, &c.judge, &c.tunnel, &c.login
	d.Packets = framing.Packets{Sink: d, Budget: c.config.Budget, HeadLimit: framing.JudgedHead + c.listing.MaxText}
	d.Envelopes = framing.Envelopes{Sink: d, Budget: c.config.Budget}
	d.headers.sequence = sequence{stream: &d.Stream, judge: &c.judge, login: &c.login, reply: &c.reply, requests: &c.requests}
	d.headers.peer = &peer.headers.sequence
}

func (c *conversation) startAtGreeting() {
	c.login.phase, c.login.compressed = connecting, proto.No
	c.judge.Whole, c.judge.Trusted = true, true
}

func (c *conversation) startLate(silence time.Duration) {
	c.login.phase, c.login.awaitsGreeting = commanding, false
	if c.reply.stage = unplaced; silence < quietSpell {
		c.requests.backlog = maxPending
	}
	c.client.seek(dissect.NoBoundary)
	c.server.seek(dissect.NoBoundary)
}

func (c *conversation) direction(from dissect.Side) *direction {
	if from == dissect.Client {
		return &c.client
	}
	return &c.server
}

// Data implements [dissect.Receiver].
func (c *conversation) Data(from dissect.Side, data []byte, frame dissect.Frame) {
	c.direction(from).data(data, frame)
}

// Gap implements [dissect.Receiver].
func (c *conversation) Gap(from dissect.Side, n int64, frame dissect.Frame) {
	c.direction(from).gap(n, frame)
}

// End implements [dissect.Receiver].
func (c *conversation) End(from dissect.Side, why dissect.Ending, frame dissect.Frame) {
	d := c.direction(from)
	if d.Ending != 0 {
		return
	}
	d.peer.settle(true)
	d.settle(true)
	if c.tunnel.takesEvent() {
		c.tunnel.End(from, why, frame)
		return
	}
	if d.end(why, frame, &c.requests); d.peer.Ending != 0 {
		c.finish(d.peer, d)
	}
}

// longMessage implements [listener].
func (c *conversation) longMessage(data []byte) {
	c.reply.long.feed(data)
	c.events.feed(data)
}

// message implements [listener].
func (c *conversation) message(d *direction, m *framing.Message) {
	c.listing.shown = describe.Context{}
	var kind proto.Kind
	if d.From == dissect.Client {
		kind = c.clientMessage(m)
	} else if kind = c.serverMessage(m); kind == proto.KindBinlogEvent || c.events.dump != nil {
		c.events.end(m, kind)
	}
	if c.listing.wantsText {
		c.listing.follow(m, kind, c.judge.Number(d.From), &c.login, c.requests.pending() == 0)
	}
	detail := d.inspection.take()
	if c.config.OnMessage != nil {
		record := dissect.Message{Number: c.judge.Number(d.From), From: d.From, Compressed: d.Compressed, Detail: detail}
		c.listing.list(record, m, kind, c.login.settings(), &c.reply.result, c.statements.complete())
	}
}

// Summary implements [dissect.Dissector].
func (c *conversation) Summary() dissect.Summary {
	s := c.login.summary(c.client.Compressed || c.server.Compressed)
	s.Messages, s.Exchanges, s.Quit = c.judge.Messages(), c.requests.concluded, c.requests.quit
	if s.Messages == 0 && !c.login.negotiated {
		s.Inferred = ""
	}
	return s
}
