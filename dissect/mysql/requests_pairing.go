package mysql

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

const (
	// shortestCommand bounds how many commands a gap can hide.
	shortestCommand = framing.PacketHeader + 1
	// quietSpell is the silence after which a pipelining client is taken to
	// have had all its replies.
	quietSpell = time.Second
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
	// surelyOwed is the fewest.
	surelyOwed int64
	trial

	// pipelined is set if the client has been seen not to wait for a reply, or
	// seems not to have waited around a gap. overlapped is set only if it was seen.
	pipelined, overlapped bool
	// refills is set if the client may send a request for each reply while others
	// are waiting. That looks like waiting for each, however long it goes on.
	refills bool

	// answered is set if the server has spoken since the client last did.
	answered bool
	// serverGap is set if the last that is known of either side is a gap in the server's bytes.
	serverGap bool
	// serverUnheard is set from such a gap until the server's next message.
	serverUnheard bool
	// lostClose is set if the client's latest gap may be a COM_STMT_CLOSE, which draws no reply.
	lostClose bool
	lastHeard time.Time
}

// inDoubt reports whether there is reason to think that replies are not paired rightly.
func (p *pairing) inDoubt() bool { return p.owed > 0 || p.backlog > 0 && p.pipelined }

func (p *pairing) hearServer(at time.Time) {
	if p.rests > 0 {
		p.slowest = max(p.slowest, at.Sub(p.lastHeard))
	}
	p.answered, p.serverGap, p.serverUnheard, p.lastHeard = true, false, false, at
}

// missServer notes a gap in the server's bytes.
func (q *requests) missServer() {
	q.answered, q.serverGap, q.serverUnheard = true, true, true
	if q.tried && q.owed == 0 && q.pending() == 0 && q.reply.stage == idle {
		q.retract() // it may be the reply too many
	}
}

// loseCommands notes that up to n commands went unseen.
func (q *requests) loseCommands(n int64, maybeClose bool) {
	if q.pipelined {
		q.refills = q.refills || q.pending() > 0
		if q.backlog > 0 {
			q.loseReplies(noteUnpaired) // a reply too many would now go unnoticed
		}
	}
	// Nothing tells which of two gaps that meet came first.
	q.owed, q.answered, q.lostClose = q.owed+n, q.serverGap, maybeClose
}

// hearClient works out, as a command arrives, whether replies are still owed.
func (q *requests) hearClient(at time.Time) {
	if q.answered && q.pipelined && (q.pending() > 0 || q.surelyOwed > 0) {
		q.refills = true
	}
	if (q.owed > 0 || q.backlog > 0) && q.pending() == 0 {
		q.resumePairing(at)
	}
	q.answered, q.serverGap, q.lastHeard = false, false, at
}

// resumePairing is for a command that finds the queue empty, while earlier ones may be waiting.
func (q *requests) resumePairing(at time.Time) {
	var silence time.Duration
	between := q.reply.stage <= unplaced
	if between && !q.lastHeard.IsZero() && !q.serverGap {
		silence = at.Sub(q.lastHeard)
	}
	switch {
	case !q.answered:
		q.pipelined = q.pipelined || q.owed > 0 && !q.lostClose
	case silence >= quietSpell && q.surelyOwed == 0:
		q.owed = 0
		q.confirm()
	case !q.pipelined, q.owed == 0, silence >= quietSpell, between && q.surelyOwed == 0 && (!q.refills || silence >= shortestRest):
		q.backlog, q.owed, q.surelyOwed = q.backlog+q.owed, 0, 0
		q.weighTrial(silence)
	}
}

// notePipelining watches for a request that did not wait for the reply before.
func (q *requests) notePipelining(r *request, serverLost bool) {
	q.tried = q.backlog > 0
	// Drivers that otherwise wait send a prepare and its execute together.
	if q.pending() == 0 || q.pending() == 1 && r.unparsed != nil {
		q.run++
		return
	}
	// While nothing has come since the server's gap, it may yet hide the reply before.
	hidden := !q.pipelined && q.reply.stage == unplaced && serverLost && q.serverUnheard
	q.pipelined, q.overlapped, q.run = true, q.overlapped || !hidden, 0
	if q.backlog > 0 {
		q.judge.Trusted = false
	}
	if hidden {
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
		q.prepared = q.prepared || q.backlog > 0 && r.Command.Reply == proto.PrepareReply
		return r
	}
	q.reply.reset(opening)
	if q.tried && q.owed == 0 && firstID == 1 && (!q.quit || q.pipelined) {
		q.pipelined = true // one reply more than requests
		q.retract()
	}
	q.owed, q.surelyOwed = max(q.owed-1, 0), max(q.surelyOwed-1, 0)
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
		q.refills = q.refills || q.pending() > 1
		q.recordProgress()
	}
	q.dequeueAll(dissect.StatusUnknown, note)
	if q.surelyOwed = 0; q.pipelined && q.backlog > 0 {
		q.retract()
	}
	q.reply.reset(unplaced)
	q.reply.awaitsClient = false
	q.judge.LoseTrack()
}
