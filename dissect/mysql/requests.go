package mysql

import (
	"fmt"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/abort"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/blame"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// maxPending is how many pipelined commands may await their replies.
const maxPending = 1 << 16

// requests is the queue of those that await replies, and concludes their exchanges.
type requests struct {
	config *dissect.Config
	judge  *blame.Judge
	reply  *reply

	queue      []request // queue[head:] await replies, oldest first
	head       int
	loan       wire.Loan
	concluded  int64
	identity   identity  // as of the next exchange to conclude
	answeredAt time.Time // when the latest exchange ended
	// discarded is the first request whose reply ended after the client had closed.
	discarded *abort.Request
	quit      bool // the client has sent COM_QUIT
	// interruption is the outcome of the request that the client is still sending.
	interruption *blame.Interruption
	pairing
}

func (q *requests) pending() int { return len(q.queue) - q.head }

func (q *requests) oldest() *request { return &q.queue[q.head] }

// current returns the request that the server's next message answers, if any.
func (q *requests) current() *request {
	if q.head == len(q.queue) || q.reply.stage != idle && !q.reply.paired {
		return nil
	}
	return q.oldest()
}

// submit puts a request where its outcome will be found. blind says that the
// server had a gap meanwhile, and serverLost that nothing has been made of the
// server's bytes since its last gap.
func (q *requests) submit(r *request, blind, serverLost bool) {
	q.hearClient(r.At.Frame.Time)
	interruption := q.interruption
	if !r.cut {
		q.interruption = nil
	}
	switch {
	case interruption != nil && q.pending() == 0:
		r.recordError(interruption.Code, interruption.Text)
		q.conclude(r, dissect.StatusError, "the server answered before the request had ended")
	case r.Command.Reply == proto.NoReply:
		if r.Flaw != "" {
			q.judge.MalformedRequest(&r.Request, "")
		}
		q.judge.NoReplyDue(&r.Request)
		q.conclude(r, dissect.StatusNoReply, "")
	case q.pending() == 0 && q.reply.stage == unplaced && blind:
		// The gap may hold its reply's start.
		q.owed, q.lostClose = q.owed+1, true
		q.conclude(r, dissect.StatusUnknown, noteReplyLost)
	default:
		q.enqueue(r, serverLost)
	}
}

func (q *requests) enqueue(r *request, serverLost bool) {
	// A record is charged whether or not it is built, so that all commands agree on what fits.
	cost := 768 + 2*min(r.Length, framing.JudgedHead)
	if n := q.pending(); n == maxPending || n > 0 && !q.loan.Resize(q.config.Budget, int64(n)*cost) {
		q.judge.Reach(blame.LimitPending, dissect.Client, r.At,
			fmt.Sprintf("%s await replies, which is as many as can be remembered; their outcomes are unknown.", spell.Count(n, "command")))
		q.loseReplies("too many commands awaited replies")
		q.owed++
	}
	q.notePipelining(r, serverLost)
	if q.owed > 0 {
		q.owed, q.surelyOwed = q.owed+1, q.surelyOwed+1
		q.conclude(r, dissect.StatusUnknown, noteUnpaired)
		return
	}
	if q.head > len(q.queue)/2 {
		q.queue, q.head = q.queue[:copy(q.queue, q.queue[q.head:])], 0
	}
	r.pipelined = q.pending() > 0
	q.queue = append(q.queue, *r)
}

// finish ends the reply under way, and its exchange if it is paired.
func (q *requests) finish(frame dissect.Frame, status dissect.Status) {
	if q.reply.paired && q.oldest().selects && status == dissect.StatusOK && !q.reply.hasRows && q.refute() {
		q.reply.end()
		return
	}
	if q.reply.paired {
		if r := q.oldest(); r.record != nil {
			r.recordEnd(frame, status, q.reply.inTransaction)
			q.recordProgress()
		}
		q.dequeue(status, "")
		q.answeredAt = frame.Time
	}
	q.reply.end()
}

// recordProgress puts what the reply has brought so far into its exchange.
func (q *requests) recordProgress() {
	if !q.reply.paired || q.oldest().record == nil {
		return
	}
	r, reply := q.oldest(), q.reply
	if reply.hasRows {
		r.record.Rows = new(reply.rows)
	}
	if reply.hasAffected {
		r.record.AffectedRows = new(reply.affected)
	}
	if reply.stage == binlogEvents {
		r.note(spell.Count(reply.events, "binlog event"))
	}
}

// dequeue concludes the oldest request.
func (q *requests) dequeue(status dissect.Status, note string) {
	r := q.oldest()
	q.conclude(r, status, note)
	*r = request{}
	if q.head++; q.head == len(q.queue) {
		if q.queue, q.head = q.queue[:0], 0; cap(q.queue) > 4 {
			q.queue = nil
		}
		q.loan.Resize(q.config.Budget, 0)
	}
}

func (q *requests) dequeueAll(status dissect.Status, note string) {
	for q.pending() > 0 {
		q.dequeue(status, note)
	}
}

// discard forgets a login that turns out to have been an SSLRequest.
func (q *requests) discard() { q.queue, q.head = nil, 0 }

func (q *requests) conclude(r *request, status dissect.Status, note string) {
	q.concluded++
	if q.config.OnFailure != nil && (status == dissect.StatusError || status == dissect.StatusUnanswered) {
		q.config.OnFailure(r.Command.Name, status, r.errorCode)
	}
	if r.record == nil {
		return
	}
	r.record.Status = status
	q.recordIdentity(r)
	r.note(note)
	if q.backlog > 0 {
		q.hold(r.record)
	} else {
		q.config.OnExchange(*r.record)
		spareRecords.Put(r.record)
	}
	r.record = nil
}

// recordIdentity says who a request ran as, and where, and follows what it changes.
func (q *requests) recordIdentity(r *request) {
	as, succeeded := q.identity, r.record.Status == dissect.StatusOK
	switch {
	case r.identity == nil:
	case r.Command.Reply == proto.AuthReply:
		// A login whose outcome is not known was accepted, if anything follows it.
		if as = *r.identity; r.record.Status != dissect.StatusError {
			q.identity = as
		}
	case succeeded:
		q.identity.database = r.identity.database
	}
	r.record.User, r.record.Database = as.user, as.database
}
