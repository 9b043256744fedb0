package mysql

import (
	"fmt"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/abort"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// finish concludes what is left once both sides have ended, in this order.
func (c *conversation) finish(first, second *direction) {
	r, q := &c.reply, &c.requests
	closer := first
	if !closer.Ending.Deliberate() {
		closer = second
	}
	q.recordProgress()
	if r.stage == binlogEvents && r.paired {
		r.reset(idle)
		q.dequeue(dissect.StatusOK, "") // a stream has no other end
	}
	status, note := dissect.StatusUnanswered, ""
	switch {
	case c.server.seeking() || r.stage == unplaced && q.pending() > 0 && c.judge.Number(dissect.Server) > 0 && q.answered:
		status, note = dissect.StatusUnknown, "the capture may lack the reply"
	case q.discarded != nil && (c.server.Ending == dissect.Dropped || c.client.Ending == dissect.Reset):
		c.judge.Aborted(c.closeBy(&c.client), *q.discarded, "")
	case q.pending() > 0 && closer.Ending.Deliberate():
		c.aborted(closer)
	}
	drained := q.pending() == 0 && q.quit && c.server.Ending == dissect.Closed
	if r.paired {
		q.dequeue(status, "the reply never ended")
	}
	q.dequeueAll(status, note)
	q.decideTrial(drained)
	c.statements.clear()
	c.events.lose()
}

// noteLateReply is for one that ends after the client has closed. A stream's
// end, and an ERR that only reacts to the close, are nothing that it waited for.
func (c *conversation) noteLateReply(m *framing.Message) {
	q := &c.requests
	if q.discarded == nil && !q.quit && c.reply.stage != binlogEvents && !proto.EndsConnection(q.oldest().errorCode) {
		q.discarded = new(q.oldest().aborted(abort.Discarded))
		q.discarded.Replied = m.Last.Time
	}
}

func (c *conversation) closeBy(d *direction) abort.Close {
	end := abort.Close{By: d.From, Why: d.Ending, At: dissect.Position{Frame: d.EndFrame, Offset: d.Offset}, Stall: c.server.peerStall}
	if since := c.requests.answeredAt; !since.IsZero() {
		end.Idle = d.EndFrame.Time.Sub(since)
	}
	return end
}

// aborted reports the oldest request that a close has left waiting.
func (c *conversation) aborted(closer *direction) {
	r, byServer := c.requests.oldest(), closer.From == dissect.Server
	progress := abort.Waiting
	switch {
	case c.reply.awaitsClient || c.reply.uploading:
		progress = abort.Sending
	case c.reply.paired:
		progress = abort.Replying
	case byServer && r.afterClose && r.At.Frame.Number >= closer.EndFrame.Number:
		progress = abort.Unsent
	case r.cut, byServer && r.afterClose:
		progress = abort.Sending
	case byServer && r.Command.Invalid:
		c.judge.UnknownCommand(&r.Request, abort.Verb(closer.Ending))
	}
	if r.Blamed {
		return
	}
	var more string
	if c.reply.awaitsClient {
		more = " The server had asked for more authentication data."
	}
	if owed := c.reply.owes(); owed != "" {
		more += " The server still owed " + owed + "."
	}
	if r.pipelined {
		more += " It was pipelined behind a command that was answered."
	}
	if behind := c.requests.pending() - 1; behind > 0 {
		more += " " + spell.Count(behind, "command") + " behind it had no reply."
	}
	c.judge.Aborted(c.closeBy(closer), r.aborted(progress), more)
}

func (r *request) aborted(progress abort.Progress) abort.Request {
	return abort.Request{Name: fmt.Sprintf("%s (message %d)", r.Command.Name, r.Number), Number: r.Number, Sent: r.Sent, Progress: progress}
}
