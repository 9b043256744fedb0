package mysql

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
)

const (
	// shortestCommand bounds how many commands a gap can hide.
	shortestCommand = framing.PacketHeader + 1
	// quietSpell is the silence after which a pipelining client is taken to
	// have had all its replies.
	quietSpell = time.Second
	// confirmingRun is how many exchanges, one after another, show that it does not pipeline.
	confirmingRun = 16
)

const (
	noteReplyLost = "the reply was not captured whole"
	noteUnpaired  = "its reply cannot be told from those to requests that were not captured"
)

// pairing keeps a request from being paired with another's reply after loss.
type pairing struct {
	// owed is the most replies that may still begin for requests that are no
	// longer, or never were, in the queue. They come after those in the queue.
	owed int64
	// pipelined is set once the client has been seen not to wait for a reply.
	pipelined bool
	// backlog is set after a late start, while requests from before it may be waiting.
	backlog bool
	// unconfirmed are the exchanges that were concluded meanwhile.
	unconfirmed []*dissect.Exchange
	// answered is set if the server has spoken since the client last did.
	answered bool
	// lostClose is set if the client's latest gap may be a COM_STMT_CLOSE, which draws no reply.
	lostClose bool
	lastHeard time.Time
}

func (p *pairing) hearServer(at time.Time) { p.answered, p.lastHeard = true, at }

// loseCommands notes that up to n commands went unseen.
func (p *pairing) loseCommands(n int64, maybeClose bool) {
	p.owed, p.answered, p.lostClose = p.owed+n, false, maybeClose
}

// hearClient works out, as a command arrives, whether replies are still owed.
func (q *requests) hearClient(at time.Time) {
	if (q.owed > 0 || q.backlog) && q.pending() == 0 {
		switch {
		case !q.answered:
			q.pipelined = q.pipelined || q.owed > 0 && !q.lostClose
		case q.reply.stage <= unplaced && !q.lastHeard.IsZero() && at.Sub(q.lastHeard) >= quietSpell:
			q.owed = 0
			q.confirm()
		case !q.pipelined:
			q.owed = 0
		}
	}
	if q.backlog && !q.pipelined && q.concluded >= confirmingRun {
		q.confirm()
	}
	q.answered, q.lastHeard = false, at
}

// notePipelining watches for a request that did not wait for the reply before.
func (q *requests) notePipelining(r *request, serverLost bool) {
	// Drivers that otherwise wait send a prepare and its execute together.
	if q.pending() == 0 || q.pending() == 1 && r.unparsed != nil {
		return
	}
	// While nothing has come since the server's gap, it may yet hide the reply before.
	hidden := !q.pipelined && q.reply.stage == unplaced && serverLost
	switch q.pipelined = true; {
	case q.backlog:
		q.retract()
		q.loseReplies(noteUnpaired)
	case hidden:
		q.loseReplies(noteUnpaired)
		q.owed++
	}
}

// opensReply reports whether, after the place was lost, a message has the id of
// a reply's first. fresh says that the id continues no count. If it has not, it
// may still be one whose id was not foreseen, so the requests that are waiting
// can no longer be paired.
func (q *requests) opensReply(id uint8, fresh bool) bool {
	want, foreseen := uint8(1), q.pending() > 0 && q.oldest().idKnown
	if foreseen {
		want = q.oldest().nextID
	}
	if id == want && (fresh || q.reply.ended) {
		return true
	}
	q.pipelined = q.pipelined || foreseen // the client has not waited for the reply before
	q.loseReplies(noteReplyLost)
	return false
}

// pair begins a reply, and returns its request if that is known. firstID is its
// first packet's, and lastID the one that the count has reached.
func (q *requests) pair(firstID, lastID uint8) *request {
	if q.pending() > 0 {
		r := q.oldest()
		r.nextID, r.idKnown = lastID+1, true
		q.reply.begin(r)
		return r
	}
	q.reply.reset(opening)
	if q.backlog && q.owed == 0 && q.concluded > 0 && firstID == 1 && !q.quit {
		q.retract() // one reply more than requests
	}
	q.owed = max(q.owed-1, 0)
	return nil
}

// loseReplies gives up on the reply under way, and on pairing those that are due.
func (q *requests) loseReplies(note string) {
	if n := int64(q.pending()); n > 0 {
		// What was lost holds at least the start of the first reply, unless it
		// is the rest of an even earlier one.
		if q.pipelined && q.current() == nil {
			n++
		}
		q.owed += n - 1
		q.recordProgress()
	}
	q.dequeueAll(dissect.StatusUnknown, note)
	q.reply.reset(unplaced)
	q.reply.awaitsClient = false
	q.judge.LoseTrack()
}

// confirm rules a backlog out.
func (q *requests) confirm() {
	q.backlog = false
	q.flushUnconfirmed()
}

// retract is for a sign of pipelining while there may be a backlog: each reply
// so far, and until the client rests, may answer an earlier request.
func (q *requests) retract() {
	for _, e := range q.unconfirmed {
		if e.Status == dissect.StatusOK || e.Status == dissect.StatusError {
			*e = dissect.Exchange{At: e.At, Message: e.Message, Command: e.Command, Query: e.Query, Status: dissect.StatusUnknown, Note: noteUnpaired}
		}
	}
	q.flushUnconfirmed()
	q.pipelined, q.judge.Trusted = true, false
	q.owed += maxPending
}

func (q *requests) flushUnconfirmed() {
	for _, e := range q.unconfirmed {
		q.config.OnExchange(*e)
	}
	q.unconfirmed = nil
}
