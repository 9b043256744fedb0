package analyze

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze/parallel"
	"github.com/pcapframes/pcapframes/internal/analyze/session"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/reassembly"
)

// event is a session's event, with its addressee.
type event struct {
	session.Event
	to *session.Session
}

func (ev *event) handle(emit func(session.Record)) { ev.to.Handle(&ev.Event, emit) }

// dispatcher opens a session for each of the tracker's connections, and gives
// it its events: at once, or in a pipeline through the queue of its shard.
type dispatcher struct {
	tracker *reassembly.Tracker
	shards  [session.Shards]*session.Shard

	// These are for events that are handled at once.
	latest  event
	collect func(session.Record)

	// These are set while a batch is tracked.
	batch *batch
	queue *parallel.Events[event]
}

func newDispatcher(config *session.Config) *dispatcher {
	d := new(dispatcher)
	d.tracker = reassembly.NewTracker(reassembly.Config{Open: d.open, IsServerPort: config.IsServerPort})
	for i := range d.shards {
		d.shards[i] = session.NewShard(config)
	}
	return d
}

// begin turns to a new capture.
func (d *dispatcher) begin(capture *session.Capture, collect func(session.Record)) {
	d.collect = collect
	for _, shard := range d.shards {
		shard.Begin(capture)
	}
}

func (d *dispatcher) open(tcp *reassembly.Connection) reassembly.Handler {
	shard := int(tcp.Stream % session.Shards)
	s := d.shards[shard].Open(tcp)
	return &handler{dispatcher: d, tcp: tcp, session: s, shard: shard, selected: s.Selected()}
}

// track queues the events of a batch's segments.
func (d *dispatcher) track(b *batch, queue *parallel.Events[event]) {
	d.batch, d.queue = b, queue
	b.feed(d.tracker)
	d.batch, d.queue = nil, nil
}

// blank returns the next event, in the place where it will wait.
func (d *dispatcher) blank() *event {
	ev := &d.latest
	if d.queue != nil {
		if d.queue.Len() == batchEvents || len(d.batch.assembled) >= batchBytes {
			// One segment can release all that waited behind a hole.
			d.queue.Flush()
			d.batch.assembled = d.batch.assembled[:0]
		}
		ev = d.queue.Next()
	}
	*ev = event{}
	return ev
}

// handler turns the tracker's calls for one connection into events. The session
// may be at work on another core meanwhile, so the two must share no cache line.
type handler struct {
	dispatcher *dispatcher
	tcp        *reassembly.Connection
	session    *session.Session
	shard      int
	selected   bool // the filter accepts its endpoints
}

// Measurements is asked for by the tracker, once.
func (h *handler) Measurements() *facts.TCP { return h.session.Measurements() }

func (h *handler) Data(from dissect.Side, data []byte, frame dissect.Frame) {
	ev := h.dispatcher.blank()
	ev.Kind, ev.From, ev.Data, ev.Frame = session.DataEvent, from, data, frame
	h.send(ev)
}

func (h *handler) Gap(from dissect.Side, n int64, frame dissect.Frame) {
	ev := h.dispatcher.blank()
	ev.Kind, ev.From, ev.Missing, ev.Frame = session.GapEvent, from, n, frame
	h.send(ev)
}

func (h *handler) End(from dissect.Side, why dissect.Ending, frame dissect.Frame) {
	ev := h.dispatcher.blank()
	ev.Kind, ev.From, ev.Why, ev.Frame = session.EndEvent, from, why, frame
	if h.tcp.Stalled != [2]time.Duration{} {
		ev.Stalled = new(h.tcp.Stalled)
	}
	h.send(ev)
}

func (h *handler) Note(note reassembly.Note) {
	ev := h.dispatcher.blank()
	ev.Kind, ev.From, ev.Note = session.NoteEvent, note.From, &note
	h.send(ev)
}

func (h *handler) Close() {
	h.session.Ended(h.tcp)
	ev := h.dispatcher.blank()
	ev.Kind = session.CloseEvent
	h.send(ev)
}

func (h *handler) send(ev *event) {
	switch d := h.dispatcher; {
	case !h.selected && ev.Kind != session.CloseEvent:
	case d.queue != nil:
		ev.to, ev.Data = h.session, d.batch.own(ev.Data)
		d.queue.Queue(h.shard)
	default:
		h.session.Handle(&ev.Event, d.collect)
	}
}
