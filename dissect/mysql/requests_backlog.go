package mysql

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

const (
	// confirmingRun is how many requests, each sent after the reply before, show
	// that a client waits.
	confirmingRun = 16
	// A rest is a silence after a reply of at least shortestRest, and of
	// restFactor times the longest for which the server kept silent meanwhile.
	shortestRest = 5 * time.Millisecond
	restFactor   = 8
	// maxUnconfirmed is how many exchanges are held back. Older ones become unknown.
	maxUnconfirmed = 64
)

// trial is a pairing that assumes that no earlier request was still waiting when
// it began. If one was, there will be a reply too many, so its exchanges are held
// back until the client's behaviour rules that out.
type trial struct {
	// backlog is the most replies that may come before those to the queue. It is 0
	// unless a trial is under way.
	backlog     int64
	unconfirmed []*dissect.Exchange
	tried       bool // a request has been queued
	prepared    bool // a statement has been given its id

	run   int // requests in a row that found the queue empty
	rests int
	// shortest is the least of those rests, and slowest the server's longest silence since the first.
	shortest, slowest time.Duration
}

// rest takes a silence that a request ended, and returns how many rests there
// have been in a row. A server with a backlog would not fall silent each time
// that the queue is empty, and answer promptly each time that it is not.
func (t *trial) rest(silence time.Duration) int {
	if t.shortest < restFactor*t.slowest {
		t.rests = 0
	}
	switch {
	case silence < shortestRest:
	case t.rests == 0:
		t.rests, t.shortest, t.slowest = 1, silence, 0
	case silence >= restFactor*t.slowest:
		t.rests, t.shortest = t.rests+1, min(t.shortest, silence)
	}
	return t.rests
}

// weighTrial takes a request that found the queue empty, after a silence.
func (q *requests) weighTrial(silence time.Duration) {
	needed := 2
	if q.refills {
		needed = 4
	}
	if q.rest(silence) >= needed && q.pipelined || q.run >= confirmingRun && !q.refills {
		q.confirm()
	}
}

// hold keeps an exchange back until the trial is decided.
func (q *requests) hold(e *dissect.Exchange) {
	if len(q.unconfirmed) == maxUnconfirmed {
		if q.pipelined {
			unpair(q.unconfirmed[0])
		}
		q.config.OnExchange(*q.unconfirmed[0])
		q.unconfirmed = q.unconfirmed[1:]
	}
	q.unconfirmed = append(q.unconfirmed, e)
}

// confirm rules a backlog out.
func (q *requests) confirm() {
	q.pipelined, q.refills = q.overlapped, false
	q.endTrial()
}

// retract gives the trial up: each of its replies may answer an earlier request.
func (q *requests) retract() {
	for _, e := range q.unconfirmed {
		unpair(e)
		if q.prepared && e.Command != proto.Commands[proto.ComQuery].Name && e.Command != proto.Commands[proto.ComStmtPrepare].Name {
			e.Query, e.Parameters = "", nil // they may be another statement's
		}
	}
	if q.prepared {
		q.reply.statements.clear()
	}
	q.owed += q.backlog
	q.judge.Trusted = false
	q.endTrial()
}

// refute is for a reply that does not fit its request. During a trial, that
// is taken to show a backlog, and refute reports true.
func (q *requests) refute() bool {
	if q.backlog == 0 || !q.reply.paired {
		return false
	}
	q.pipelined, q.refills = true, true
	q.loseReplies(noteUnpaired)
	return true
}

// decideTrial is for the end of the connection. drained says that the server
// closed it with nothing left to answer.
func (q *requests) decideTrial(drained bool) {
	if q.pipelined && !drained {
		q.retract()
	}
	q.endTrial()
}

func (q *requests) endTrial() {
	for _, e := range q.unconfirmed {
		q.config.OnExchange(*e)
	}
	q.trial = trial{}
}

// unpair takes from an exchange all that its reply said.
func unpair(e *dissect.Exchange) {
	if e.Status != dissect.StatusNoReply {
		*e = dissect.Exchange{At: e.At, Message: e.Message, Command: e.Command, Query: e.Query, Parameters: e.Parameters,
			User: e.User, Database: e.Database, Status: dissect.StatusUnknown, Note: noteUnpaired}
	}
}
