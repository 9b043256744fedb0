package reassembly

import "github.com/pcapframes/pcapframes/dissect"

// minLowerAcks later acknowledgments outvote a higher one.
const minLowerAcks = 4

// direction is what one side sends. Its offsets count bytes from the start of
// the stream and, unlike sequence numbers, do not wrap.
type direction struct {
	side       dissect.Side
	anchored   bool   // base is known
	synced     bool   // its SYN was captured
	finished   bool   // its FIN was captured
	endEmitted bool   // its end is held or delivered
	ended      bool   // its end is delivered
	base       uint32 // the sequence number of offset 0

	delivered int64 // the handler has everything below
	next      int64 // everything below is delivered or held
	captured  int64 // the end of the highest segment
	lost      int64 // missing bytes below are no longer awaited

	acked       int64         // the peer's highest acknowledgment
	ackedBefore int64         // its second highest
	ackTime     int64         // when acked was reached, in Unix milliseconds
	ackFrame    dissect.Frame // the first to acknowledge what is missing
	ackedAt     int64         // the peer's own offset when it reached acked
	lowerAcks   int           // how often it has acknowledged less from further on

	queued []piece // behind a hole, by offset; their bytes are in sorter
	sorter *sorter
	held   []piece // in order, waiting for the peer's
	fin    origin  // if finished
	reset  *reset
	stall  stall // of its own receive window

	lastDelivered, lastQueued int64 // its newest copies in the two histories
}

// piece is a stretch of one side's stream, or its end.
type piece struct {
	origin
	kind kind
	n    int64
	data []byte // of a kindData piece that is not queued
}

// origin is where a piece stands in both streams and in the capture.
type origin struct {
	offset int64
	needs  int64 // how much of the peer's stream its sender had received
	frame  dissect.Frame
}

type kind uint8

const (
	kindData kind = iota
	kindCut       // bytes beyond the snaplen
	kindGap       // bytes in no frame
	kindFIN
	kindRST
	kindDropped // an end that cannot be held against its side
	kindUrgent  // a byte that the receiver takes out of the stream
)

func (p *piece) end() int64 { return p.offset + p.n }

func (d *direction) anchor(seq uint32) {
	if !d.anchored {
		d.base, d.anchored = seq, true
	}
}

// front is the highest offset that either side has mentioned.
func (d *direction) front() int64 { return max(d.captured, d.acked) }

func (d *direction) offset(seq uint32) int64 {
	oldest := d.front() - maxBehind
	return oldest + int64(seq-d.base-uint32(oldest))
}

// acknowledge takes what a segment of the peer says that it has received.
func (d *direction) acknowledge(p *origin) {
	switch {
	case p.needs > d.acked:
		if p.needs > d.next && d.sent() <= d.next {
			d.ackFrame = p.frame
		}
		d.ackedBefore, d.acked = d.acked, p.needs
		d.ackTime, d.ackedAt, d.lowerAcks = p.frame.Time.UnixMilli(), p.offset, 0
	case p.needs < d.acked:
		d.ackedBefore = max(d.ackedBefore, p.needs)
		if p.offset > d.ackedAt {
			d.lowerAcks++
		}
	}
}

// retractAck forgets an acknowledgment that no segment bears out and that the
// peer has since contradicted. Believing it would discard the bytes to come.
func (d *direction) retractAck() {
	if d.lowerAcks >= minLowerAcks && d.acked > max(d.captured, d.next) {
		d.acked, d.ackedBefore, d.lowerAcks = max(d.ackedBefore, d.next), 0, 0
	}
}

// mayHaveFinished reports whether the last number that the peer acknowledged
// stands alone and was not captured, as that of a lost FIN would.
func (d *direction) mayHaveFinished() bool {
	last := d.acked - 1
	return !d.finished && (last == d.captured || last > d.captured && last == d.ackedBefore)
}

// sent is the length of the stream as far as it is proven.
func (d *direction) sent() int64 {
	switch {
	case d.finished:
		return d.fin.offset
	case d.mayHaveFinished():
		return d.acked - 1
	}
	return d.front()
}
