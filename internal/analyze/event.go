package analyze

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/reassembly"
)

// event is one call of a [reassembly.Handler], in a form that can wait.
type event struct {
	kind  eventKind
	from  dissect.Side
	why   dissect.Ending // of an end
	n     int64          // of a gap
	frame dissect.Frame
	data  []byte
	note  *reassembly.Note
}

type eventKind uint8

const (
	dataEvent eventKind = iota
	gapEvent
	endEvent
	noteEvent
	closeEvent
)

// sendTo replays data, a gap or an end.
func (ev *event) sendTo(r dissect.Receiver, from dissect.Side) {
	switch ev.kind {
	case dataEvent:
		r.Data(from, ev.data, ev.frame)
	case gapEvent:
		r.Gap(from, ev.n, ev.frame)
	case endEvent:
		r.End(from, ev.why, ev.frame)
	}
}
