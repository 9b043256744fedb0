package session

import (
	"cmp"
	"sync"

	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/sqltext"
	"github.com/pcapframes/pcapframes/report/record"
)

// Record is what a session hands over: a message, an exchange, a finding, or its close.
type Record struct {
	Message  *record.Message
	Exchange *record.Exchange
	Finding  *record.Finding
	Event    *record.Event
	Value    *record.Value // not yet named by its id, matched or cut

	Observed Observed

	Closed     *Session
	Connection *record.Connection // of Closed, if it is wanted and selected

	// File is the one whose totals count Finding or Closed. It is nil for a
	// connection that is not selected.
	File *input.File
}

// Size returns the bytes of the strings that grow with [dissect.Config.MaxText].
func (r Record) Size() (bytes int) {
	switch e := cmp.Or(r.Exchange, r.Observed.Literal, r.Observed.Exchange); {
	case r.Message != nil:
		bytes = len(r.Message.Summary)
		for _, f := range r.Message.Fields {
			bytes += len(f.Name) + len(f.Value)
		}
	case r.Value != nil:
		if bytes = len(r.Value.Host) + len(r.Value.Key) + len(r.Value.Error); r.Value.Value != nil {
			bytes += len(*r.Value.Value)
		}
	case r.Event != nil:
		bytes = len(r.Event.Query)
	case r.Observed.Content != nil:
		bytes = contentSize(r.Observed.Content)
	case e != nil:
		bytes = len(e.Query) + len(e.Shape) + len(e.Error)
		for _, parameter := range e.Parameters {
			bytes += len(parameter)
		}
	}
	return bytes
}

var spareMessages = sync.Pool{New: func() any { return new(record.Message) }}

// Reuse takes back a message that nobody has kept. A capture has millions.
func Reuse(m *record.Message) { spareMessages.Put(m) }

// output is where the records of a shard go, with what it takes to choose and place them.
type output struct {
	config   *Config
	capture  *Capture
	to       func(Record)    // for the event at hand
	envelope *facts.Envelope // of the exchange that is about to be reported
	shapes   sqltext.ShapeCache
	emitting bool // to is on the stack
}

func (o *output) emit(r Record) {
	o.emitting = true
	o.to(r)
	o.emitting = false
}
