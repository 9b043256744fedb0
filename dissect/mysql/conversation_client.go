package mysql

import (
	"bytes"
	"fmt"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/binlog"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/boundary"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/describe"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/spell"
)

func (c *conversation) clientMessage(m *framing.Message) proto.Kind {
	h, r := &c.client.headers, &c.reply
	h.endCommand()
	switch {
	case c.login.phase == connecting && (m.Length != 1 || !bytes.Equal(m.Head, []byte{proto.ComQuit})):
		return c.handshakeResponse(m)
	case h.continuation && !r.uploading:
		r.awaitsClient = false
		c.login.checkPassword(m.At, m.Head)
		return proto.KindAuthData
	case h.continuation && m.Length == 0:
		r.uploading = false
		return proto.KindFileEnd
	case h.continuation:
		return proto.KindFileData
	case m.Length == 0:
		if h.empty != nil {
			var empty request
			c.beginRequest(&empty, m, &proto.EmptyCommand)
			c.submit(m, &empty)
		}
		return proto.KindEmpty
	case len(m.Head) == 0:
		c.judge.LoseTrack()
		c.requests.loseCommands(1, true)
		return proto.KindUnknown
	case m.Head[0] == binlog.SemiSyncMarker && (r.semiSync || r.stage == binlogEvents || !c.judge.Whole):
		r.semiSync = true
		return proto.KindSemiSyncAck
	case !c.judge.Trusted && !looksLikeCommand(m, c.client.Compressed):
		return proto.KindUnknown // the rest of an upload or an authentication, perhaps
	}
	r.uploading = false
	var command request
	c.command(&command, m)
	if c.login.phase == authenticating && !r.awaitsClient && c.login.early == nil {
		c.login.early = new(command.Request)
	}
	c.submit(m, &command)
	return proto.KindCommand
}

func looksLikeCommand(m *framing.Message, compressed bool) bool {
	length := int(min(m.Length, framing.FullPacket))
	return (m.FirstID == 0 || compressed) && boundary.PlausibleCommand(int(m.Head[0]), length) && boundary.GradeCommand(m.Head, length) != boundary.Impossible
}

// beginRequest fills in what every request has.
func (c *conversation) beginRequest(r *request, m *framing.Message, command *proto.Command) {
	r.Command, r.At, r.Sent, r.Length = command, m.At, m.Last.Time, m.Length
	r.Number, r.Blamed = c.judge.Number(dissect.Client), c.judge.Blamed(dissect.Client)
	r.cut, r.afterClose = m.Cut, c.server.Ending != 0
	r.nextID, r.idKnown = c.client.headers.replyID()
	if c.config.OnExchange != nil {
		r.beginRecord(m)
	}
}

func (c *conversation) command(r *request, m *framing.Message) {
	command := &proto.Commands[m.Head[0]]
	c.beginRequest(r, m, command)
	if m.Length < int64(command.Least) {
		r.Flaw = fmt.Sprintf("has %s where at least %d are due", spell.Count(m.Length, "byte"), command.Least)
	}
	switch command.Code {
	case proto.ComQuit:
		c.requests.quit = true
	case proto.ComQuery, proto.ComStmtPrepare:
		c.statements.readText(r, m)
		r.selects = c.requests.backlog+c.requests.owed > 0 && m.InHand() && boundary.DrawsRows(m.Head)
	case proto.ComStmtExecute, proto.ComStmtBulkExecute, proto.ComStmtLongData, proto.ComStmtClose, proto.ComStmtReset, proto.ComStmtFetch:
		c.statements.use(r, m)
	case proto.ComInitDB:
		r.asksFor(&identity{database: wire.Cut(c.listing.text.charsets.Client.Decode(m.Head[1:]), describe.MaxName)})
	case proto.ComChangeUser:
		r.asksFor(c.login.authenticate(m, proto.ParseChangeUser(m.Head, c.login.caps())))
		c.statements.clear()
	case proto.ComResetConnection:
		c.statements.clear()
	case proto.ComRegisterSlave:
		if binlog.ParseRegisterSlave(m.Head).Password.Length() > 0 && !c.tunnel.started() {
			c.judge.Cleartext(m.At, "COM_REGISTER_SLAVE carries the replica's report_password")
		}
	}
}

// submit lets a request test the boundaries that were guessed, and then queues it.
func (c *conversation) submit(m *framing.Message, r *request) {
	c.server.peerSpeaks(c.requests.pipelined)
	if !c.client.headers.unproven {
		c.client.maybeEnveloped = false // no envelope header came between two commands
	}
	if c.server.headers.guessed && c.login.compressed == proto.Unknown {
		c.server.redetect() // the start of a reply tells best
	}
	c.requests.submit(r, c.client.blind, c.server.outer != nil)
}
