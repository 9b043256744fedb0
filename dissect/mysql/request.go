package mysql

import (
	"sync"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/blame"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/describe"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/elapsed"
	"github.com/pcapframes/pcapframes/internal/facts"
)

// request is a command that awaits its reply.
type request struct {
	blame.Request
	nextID  uint8 // of its exchange's next packet
	idKnown bool
	// cut is set if it never ended, and afterClose if the server had closed by its end.
	cut, afterClose bool
	pipelined       bool // it did not wait for the reply before
	// wantsCursor is set for an execute that asks for one, or may have.
	wantsCursor bool
	selects     bool // it must draw rows; known only while pairing is in doubt
	secret      bool // the text holds a password, which an error might quote
	errorCode   int
	statement   *statement
	identity    *identity         // what a login or a change of user asks for
	record      *dissect.Exchange // nil if none is wanted
	unparsed    []byte            // an execute that was sent before its prepare was answered
}

// forBlame returns what a finding says of r, which may be nil.
func (r *request) forBlame() *blame.Request {
	if r == nil {
		return nil
	}
	return &r.Request
}

// spareRecords has those that were reported, which is done by value.
var spareRecords = sync.Pool{New: func() any { return new(dissect.Exchange) }}

func (r *request) beginRecord(m *framing.Message) {
	r.record = spareRecords.Get().(*dissect.Exchange)
	*r.record = dissect.Exchange{At: r.At, Message: r.Number, Command: r.Command.Name}
	if m.Holed {
		r.record.Note = facts.NoteRequestCut
	} else if m.Cut {
		r.record.Note = "the request never ended"
	}
}

func (r *request) asksFor(id *identity) {
	if r.identity = id; r.record != nil {
		r.note(describe.Identity(id.user, id.database))
	}
}

func (r *request) recordEnd(frame dissect.Frame, status dissect.Status, inTransaction proto.Answer) {
	r.record.Duration, r.record.LastFrame = new(max(elapsed.Between(r.Sent, frame.Time), 0)), frame
	if status == dissect.StatusOK && inTransaction != proto.Unknown {
		r.record.InTransaction = new(inTransaction == proto.Yes)
	}
}

func (r *request) recordError(code int, text string) {
	if r.errorCode = code; r.record != nil {
		r.record.ErrorCode, r.record.Error = code, text
	}
}

func (r *request) note(note string) {
	if r.record == nil || note == "" {
		return
	}
	if r.record.Note != "" {
		r.record.Note += "; "
	}
	r.record.Note += note
}
