package analyze

import (
	"io/fs"

	"github.com/pcapframes/pcapframes/internal/analyze/session"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/report/record"
)

// Sink takes the records, which then belong to it. A nil callback saves the
// work. The callbacks are called one at a time, in an order that does not
// depend on Jobs. An error stops the run, which returns it.
type Sink struct {
	Connection func(*record.Connection) error
	Message    func(*record.Message) error
	Exchange   func(*record.Exchange) error
	Value      func(*record.Value) error
	Event      func(*record.Event) error
	Finding    func(*record.Finding) error
	// Limit takes the findings of capture.limit by which something went unexamined, as Finding does too.
	Limit func(*record.Finding) error
	// Incident takes those of a capture after its other records. The filter must select everything.
	Incident   func(*record.Incident) error
	Unreadable func(*fs.PathError) error // before the File of that status
	File       func(*record.File) error  // after the file's other records
	Flush      func() error              // before waiting on a pipe

	// KeepsNoMessage promises that Message is done with its record when it returns.
	KeepsNoMessage bool

	definition func(*facts.Content) // called by the collector itself
}

// output is one call of the sink. One field is set, and only if the sink has its callback.
type output struct {
	connection *record.Connection
	message    *record.Message
	exchange   *record.Exchange
	value      *record.Value
	event      *record.Event
	finding    *record.Finding
	limit      *record.Finding
	incident   *record.Incident
	unreadable *fs.PathError
	file       *record.File
	flush      bool
}

// Urgent implements [parallel.Result].
func (o output) Urgent() bool { return o.flush }

func (s *Sink) take(o *output) error {
	switch {
	case o.message != nil:
		err := s.Message(o.message)
		if s.KeepsNoMessage {
			session.Reuse(o.message)
		}
		return err
	case o.exchange != nil:
		return s.Exchange(o.exchange)
	case o.value != nil:
		return s.Value(o.value)
	case o.event != nil:
		return s.Event(o.event)
	case o.connection != nil:
		return s.Connection(o.connection)
	case o.finding != nil:
		return s.Finding(o.finding)
	case o.limit != nil:
		return s.Limit(o.limit)
	case o.incident != nil:
		return s.Incident(o.incident)
	case o.unreadable != nil:
		return s.Unreadable(o.unreadable)
	case o.file != nil:
		return s.File(o.file)
	case o.flush:
		return s.Flush()
	}
	return nil
}
