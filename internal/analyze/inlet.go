package analyze

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/reassembly"
)

// inlet is the tracker's end of a session, which may be at work on another
// core meanwhile. So it is allocated apart: the two must share no cache line.
type inlet struct {
	engine  *engine
	tcp     *reassembly.Connection
	session *session
	shard   int
	muted   bool // the filter rejects its endpoints
}

func (in *inlet) Data(from dissect.Side, data []byte, frame dissect.Frame) {
	ev := in.blank()
	ev.kind, ev.from, ev.data, ev.frame = dataEvent, from, data, frame
	in.pass(ev)
}

func (in *inlet) Gap(from dissect.Side, n int64, frame dissect.Frame) {
	ev := in.blank()
	ev.kind, ev.from, ev.n, ev.frame = gapEvent, from, n, frame
	in.pass(ev)
}

func (in *inlet) End(from dissect.Side, why dissect.Ending, frame dissect.Frame) {
	ev := in.blank()
	ev.kind, ev.from, ev.why, ev.frame = endEvent, from, why, frame
	in.pass(ev)
}

func (in *inlet) Note(note reassembly.Note) {
	ev := in.blank()
	ev.kind, ev.from, ev.note = noteEvent, note.From, &note
	in.pass(ev)
}

func (in *inlet) Close() {
	in.session.end = ending{in.tcp.Last, in.tcp.Frames, in.tcp.Outcome, in.tcp.EndedBy}
	ev := in.blank()
	ev.kind = closeEvent
	in.pass(ev)
}

// blank returns the next event, in the place where it will wait. Copying one
// that has just been written would stall the processor.
func (in *inlet) blank() *event {
	ev := &in.engine.event
	if relay := in.engine.relay; relay != nil {
		ev = &relay.atTracker.makeRoom().event
	}
	*ev = event{}
	return ev
}

func (in *inlet) pass(ev *event) {
	switch {
	case in.muted && ev.kind != closeEvent:
	case in.engine.relay != nil:
		in.engine.relay.atTracker.queue(in.session, in.shard)
	default:
		in.session.shard.handle(in.session, ev)
	}
}
