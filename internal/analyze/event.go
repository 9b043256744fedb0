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

// inlet is the tracker's end of a session. It runs on the capture's reader,
// while the session may be at work on another goroutine.
type inlet struct {
	engine  *engine
	tcp     *reassembly.Connection
	muted   bool // the filter rejects its endpoints
	session session
}

func (in *inlet) Data(from dissect.Side, data []byte, frame dissect.Frame) {
	in.pass(&event{kind: dataEvent, from: from, data: data, frame: frame})
}

func (in *inlet) Gap(from dissect.Side, n int64, frame dissect.Frame) {
	in.pass(&event{kind: gapEvent, from: from, n: n, frame: frame})
}

func (in *inlet) End(from dissect.Side, why dissect.Ending, frame dissect.Frame) {
	in.pass(&event{kind: endEvent, from: from, why: why, frame: frame})
}

func (in *inlet) Note(note reassembly.Note) {
	in.pass(&event{kind: noteEvent, from: note.From, note: &note})
}

func (in *inlet) Close() {
	in.session.end = ending{in.tcp.Last, in.tcp.Frames, in.tcp.Outcome, in.tcp.EndedBy}
	in.tcp = nil
	in.pass(&event{kind: closeEvent})
}

func (in *inlet) pass(ev *event) {
	switch {
	case in.muted && ev.kind != closeEvent:
	case in.engine.relay != nil:
		in.engine.relay.tracker.queue(&in.session, int(in.session.stream%shardCount), ev)
	default:
		in.session.shard.handle(&in.session, ev)
	}
}
