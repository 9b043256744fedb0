package analyze

import (
	"slices"

	"github.com/pcapframes/pcapframes/internal/capture"
	"github.com/pcapframes/pcapframes/reassembly"
)

// A stretch is small enough to stay in a core's cache, and large enough to pay
// for fetching the state of its connections from another core.
const (
	stretchBytes    = 512 << 10
	stretchSegments = 1 << 13
	stretchEvents   = 2 * stretchSegments
)

// runner is one goroutine of a [relay], with its stretch in each stage.
type runner struct {
	relay *relay

	bytes    []byte // of the file
	segments []reassembly.Segment
	payloads copies // those that do not lie in bytes

	events    []queuedEvent
	tracked   []byte // the payload of the segment that the tracker has
	assembled copies // the events' data that is no segment's payload

	lanes [shardCount]lane
}

type queuedEvent struct {
	event
	session *session
}

// copies keeps bytes that their owner is about to reuse.
type copies []byte

func (c *copies) keep(data []byte) []byte {
	*c = append(*c, data...)
	return slices.Clip((*c)[len(*c)-len(data):])
}

func newRunner(relay *relay) *runner {
	const usual = stretchSegments / 8
	r := &runner{relay: relay, segments: make([]reassembly.Segment, 0, usual), events: make([]queuedEvent, 0, usual)}
	for i := range r.lanes {
		r.lanes[i].init(r, &relay.engine.shards[i])
	}
	return r
}

func (r *runner) retire() {
	for i := range r.lanes {
		r.lanes[i].stop()
	}
}

func (r *runner) buffer() []byte {
	if r.bytes == nil {
		r.bytes = make([]byte, r.relay.stretch)
	}
	return r.bytes
}

// decode adds the segment in frame, if any. A frame that is in place outlives the stretch.
func (r *runner) decode(frame *capture.Frame, inPlace bool) {
	decoder, n := r.relay.engine.decoder, len(r.segments)
	r.segments = slices.Grow(r.segments, 1)[:n+1]
	switch s := &r.segments[n]; {
	case !decoder.Decode(frame, s):
		r.segments = r.segments[:n]
	case !inPlace || len(decoder.Fragments()) > 0:
		s.Payload = r.payloads.keep(s.Payload)
	}
}

func (r *runner) full() bool {
	return len(r.segments) >= stretchSegments || len(r.payloads) >= r.relay.stretch
}

// process takes the segments through the remaining stages.
func (r *runner) process(tracking ticket) {
	tracking.await()
	r.relay.atTracker = r
	for i := range r.segments {
		r.tracked = r.segments[i].Payload
		r.relay.engine.tracker.Add(&r.segments[i])
	}
	collecting := r.drawTickets()
	r.relay.tracking.pass()
	r.dissect()
	r.collect(collecting)
	r.segments, r.payloads = r.segments[:0], r.payloads[:0]
}

// makeRoom returns the place of the tracker's next event. If too many are
// waiting, they go through the later stages first.
func (r *runner) makeRoom() *queuedEvent {
	if len(r.events) == stretchEvents || len(r.assembled) >= stretchBytes {
		// One segment can release all that waited behind a hole.
		collecting := r.drawTickets()
		r.dissect()
		r.collect(collecting)
	}
	n := len(r.events)
	r.events = slices.Grow(r.events, 1)
	return &r.events[:n+1][n]
}

// queue adds the event from makeRoom to a shard's lane.
func (r *runner) queue(s *session, shard int) {
	l, n := &r.lanes[shard], len(r.events)
	l.indexes, r.events = append(l.indexes, n), r.events[:n+1]
	ev := &r.events[n]
	if ev.session = s; len(ev.data) > 0 && (len(r.tracked) == 0 || &ev.data[0] != &r.tracked[0]) {
		ev.data = r.assembled.keep(ev.data)
	}
}

// drawTickets fixes the place of the events in the later stages, while the
// tracker's baton still keeps the stretches in order.
func (r *runner) drawTickets() (collecting ticket) {
	for i := range r.lanes {
		if l := &r.lanes[i]; len(l.indexes) > 0 {
			l.ticket = r.relay.dissecting[i].draw()
		}
	}
	return r.relay.collecting.draw()
}

// dissect starts each lane that has events, and prefers those that need not wait.
func (r *runner) dissect() {
	waiting := make([]*lane, 0, shardCount)
	for i := range r.lanes {
		if l := &r.lanes[i]; len(l.indexes) > 0 {
			waiting = append(waiting, l)
		}
	}
	for len(waiting) > 0 {
		i := max(slices.IndexFunc(waiting, func(l *lane) bool { return l.ticket.due() }), 0)
		waiting[i].ticket.await()
		waiting[i].resume()
		waiting = slices.Delete(waiting, i, i+1)
	}
}

// collect passes on the lanes' records in the order of the events that caused them.
func (r *runner) collect(collecting ticket) {
	collecting.await()
	for {
		var first *lane
		for i := range r.lanes {
			if l := &r.lanes[i]; l.refill() && (first == nil || l.unread[0].index < first.unread[0].index) {
				first = l
			}
		}
		if first == nil {
			break
		}
		r.relay.engine.collector.collect(first.unread[0].record)
		first.unread = first.unread[1:]
	}
	r.relay.collecting.pass()
	r.events, r.assembled = r.events[:0], r.assembled[:0]
}
