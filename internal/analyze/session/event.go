package session

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/reassembly"
)

// Event is one call of a [reassembly.Handler], in a form that can wait.
type Event struct {
	Kind    EventKind
	From    dissect.Side
	Why     dissect.Ending // of an end
	Missing int64          // the bytes of a gap
	Frame   dissect.Frame
	Data    []byte
	Note    *reassembly.Note
	Stalled *[2]time.Duration // at an end, as in [reassembly.Connection]; nil is never
}

// EventKind names the method that was called.
type EventKind uint8

const (
	DataEvent EventKind = iota
	GapEvent
	EndEvent
	NoteEvent
	CloseEvent
)

// sendTo replays data, a gap or an end.
func (ev *Event) sendTo(r dissect.Receiver, from dissect.Side) {
	switch ev.Kind {
	case DataEvent:
		r.Data(from, ev.Data, ev.Frame)
	case GapEvent:
		r.Gap(from, ev.Missing, ev.Frame)
	case EndEvent:
		r.End(from, ev.Why, ev.Frame)
	}
}
