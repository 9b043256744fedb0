package mysql

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/blame"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// errPacket takes a message that begins with 0xff, which may come anywhere.
func (c *conversation) errPacket(m *framing.Message) proto.Kind {
	e, ok := proto.ParseErr(m.Head)
	switch {
	case m.Cut:
		return proto.KindErr
	case !ok:
		return c.misplaced(m, "an ERR with its code")
	case e.Code == proto.ProgressCode:
		return proto.KindProgress
	case e.Code == proto.ErrOutOfOrder:
		c.client.headers.flush() // the server did not wait for the body either
	}
	h, r := &c.server.headers, &c.reply
	refused := c.login.awaitsGreeting
	c.login.awaitsGreeting, r.awaitsClient = false, false
	if r.stage == idle || r.stage == unplaced && c.requests.opensReply(m.FirstID, h.restarted || h.unproven) {
		c.pair(m)
	}
	c.noteLatency(m)
	var failed *request
	if r.paired {
		failed = c.requests.oldest()
	}
	text := c.listing.errorText(e.Text, failed)
	if r.stage == opening {
		c.judgeRejected(m, failed, e.Code)
	}
	if h.errID.Wrong && !proto.EndsConnection(e.Code) {
		c.judge.MisnumberedErr(m, e.Code, h.errID)
	}
	if e.Code == proto.ErrOutOfOrder && r.stage == authentication && c.login.early != nil {
		c.judge.CommandInsideLogin(c.login.early)
	}
	switch {
	case failed != nil:
		failed.recordError(e.Code, text)
	case r.stage != opening:
	case !c.client.AtBoundary():
		c.requests.interruption = &blame.Interruption{Code: e.Code, Text: text, Frame: m.Last}
	case refused || c.login.phase == connecting:
		c.refuseLogin(m, e.Code, text)
	case !c.requests.quit && !proto.EndsConnection(e.Code):
		c.judge.UnaskedErr(&c.server.Stream, &c.client.Stream, e.Code)
	}
	if refused || e.Code == proto.ErrOutOfOrder || e.Code == proto.ErrPacketTooLarge {
		c.judge.ExpectClose()
	}
	if r.ended = true; r.stage != unplaced {
		c.finishReply(m, dissect.StatusError)
	}
	return proto.KindErr
}

// judgeRejected judges the request that an ERR answers, which is nil if it is not queued.
func (c *conversation) judgeRejected(m *framing.Message, r *request, code int) {
	switch {
	case code == proto.ErrPacketTooLarge:
		c.judge.RefusedAsTooLarge(&c.client.Stream, r.forBlame(), m.Last)
	case r == nil:
	case r.Command == &proto.EmptyCommand && c.client.headers.empty != nil:
		c.client.headers.empty.rejected = true
	default:
		c.judge.Rejected(&r.Request, code)
	}
}

// refuseLogin lists an ERR that came before the client's login as the outcome of one.
func (c *conversation) refuseLogin(m *framing.Message, code int, text string) {
	if c.login.refused {
		return
	}
	c.login.refused = true
	r := request{Request: blame.Request{Command: &proto.LoginCommand, At: m.At, Number: c.judge.Number(dissect.Server)}}
	if c.config.OnExchange != nil {
		r.beginRecord(m)
	}
	r.recordError(code, text)
	c.requests.conclude(&r, dissect.StatusError, "the server answered before any login was sent")
}
