package analyze

import (
	"slices"

	"github.com/pcapframes/pcapframes/internal/capture"
	"github.com/pcapframes/pcapframes/internal/segment"
	"github.com/pcapframes/pcapframes/reassembly"
)

// A batch is small enough to stay in a core's cache, and large enough to pay
// for fetching the state of its connections from another core.
const (
	batchBytes    = 256 << 10
	batchSegments = 1 << 13
	batchEvents   = 2 * batchSegments
)

// batch is the part of a capture that one worker takes through every stage.
// It owns the bytes that its segments and their events point to.
type batch struct {
	size     int
	bytes    []byte // of the file
	segments []reassembly.Segment
	payloads copies // those that do not lie in bytes

	tracked   []byte // the payload of the segment that the tracker has
	assembled copies // the events' data that is no segment's payload
}

// copies keeps bytes that their owner is about to reuse.
type copies []byte

func (c *copies) keep(data []byte) []byte {
	*c = append(*c, data...)
	return slices.Clip((*c)[len(*c)-len(data):])
}

func newBatch(size int) *batch {
	return &batch{size: size, segments: make([]reassembly.Segment, 0, batchSegments/8)}
}

// buffer returns the place to read the file into.
func (b *batch) buffer() []byte {
	if b.bytes == nil {
		b.bytes = make([]byte, b.size)
	}
	return b.bytes
}

// decode adds the segment in frame, if any. A frame that is in place outlives the batch.
func (b *batch) decode(decoder *segment.Decoder, frame *capture.Frame, inPlace bool) {
	n := len(b.segments)
	b.segments = slices.Grow(b.segments, 1)[:n+1]
	switch s := &b.segments[n]; {
	case !decoder.Decode(frame, s):
		b.segments = b.segments[:n]
	case !inPlace || len(decoder.Fragments()) > 0:
		s.Payload = b.payloads.keep(s.Payload)
	}
}

func (b *batch) full() bool { return len(b.segments) >= batchSegments || len(b.payloads) >= b.size }

// feed gives the segments to the tracker, and empties the batch. Its bytes
// stay as they are until it is filled again.
func (b *batch) feed(tracker *reassembly.Tracker) {
	for i := range b.segments {
		b.tracked = b.segments[i].Payload
		tracker.Add(&b.segments[i])
	}
	b.segments, b.payloads, b.assembled = b.segments[:0], b.payloads[:0], b.assembled[:0]
}

// own returns data from the tracker in a form that lasts as long as the batch.
func (b *batch) own(data []byte) []byte {
	if len(data) == 0 || len(b.tracked) > 0 && &data[0] == &b.tracked[0] {
		return data
	}
	return b.assembled.keep(data)
}
