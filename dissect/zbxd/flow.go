package zbxd

import (
	"bytes"

	"github.com/pcapframes/pcapframes/dissect"
)

// mode says what a flow takes its next byte for.
type mode uint8

const (
	atBoundary mode = iota // the start of a message
	inHeader
	inBody
	inSurplus // beyond DATALEN, and no header: searching for one
	inBare    // part of a message without a header
	unsynced  // unknown, after a gap or a late start: searching for a header
)

// flow cuts the bytes of one side into messages.
type flow struct {
	message *message // the latest, until it has been judged
	offset  int64    // of the next byte

	next   header // bytes that may turn out to open a message
	nextAt dissect.Position

	skipped int64  // bytes passed while unsynced, and not yet reported
	opening []byte // all of them, while they may be a bare item key that opens a late start
	lostAt  int64  // one more than the count of messages when bytes were last lost, or 0

	endFrame dissect.Frame
	ending   dissect.Ending

	side     dissect.Side
	mode     mode
	unsure   bool // the boundary is a guess: other bytes than a header prove nothing
	captured bool // some of its bytes were captured
}

// read takes some of data, and returns how much. If that is nothing, it has changed the mode.
func (d *dissector) read(f *flow, data []byte, frame dissect.Frame) int {
	switch f.mode {
	case atBoundary:
		return d.readMagic(f, data, frame)
	case inHeader:
		return d.readHeader(f, data, frame)
	case inBody:
		return d.readBody(f, data, frame)
	case inBare:
		f.message.take(data, frame)
		return len(data)
	default:
		return d.search(f, data, frame)
	}
}

func (d *dissector) readMagic(f *flow, data []byte, frame dissect.Frame) int {
	if f.next.n == 0 {
		f.nextAt = dissect.Position{Frame: frame, Offset: f.offset}
	}
	// Where the boundary is a guess the flags must confirm it: text may say "ZBXD" too.
	size := len(magic)
	if f.unsure {
		size = lengthsAt
	}
	for i, b := range data {
		at := int(f.next.n)
		if at < len(magic) && b != magic[at] || at == len(magic) && !mayBeFlags(b) {
			d.readNonHeader(f, b)
			return i
		}
		if f.next.fill(data[i:], at+1); at+1 >= size {
			d.beginFramed(f, frame)
			return i + 1
		}
	}
	return len(data)
}

// readNonHeader decides what bytes are that stand in place of a header. The first
// that does not fit the magic is b.
func (d *dissector) readNonHeader(f *flow, b byte) {
	switch m := f.message; {
	case f.unsure:
		d.loseSync(f)
	case m == nil || m.bare, m.closed && m.interrupted && (b == '{' || b == '<' || d.awaits(f.side)):
		d.begin(f).bare = true
		f.mode = inBare
	default:
		f.mode = inSurplus // even after the reply: a receiver does not wait for it
	}
	d.release(f)
}

func (d *dissector) beginFramed(f *flow, frame dissect.Frame) {
	m := d.begin(f)
	m.header, m.last = f.next, frame
	f.next, f.mode, f.unsure = header{}, inHeader, false
	if m.header.complete() {
		d.beginBody(f)
	}
}

func (d *dissector) readHeader(f *flow, data []byte, frame dissect.Frame) int {
	m := f.message
	m.last = frame
	n := m.header.fill(data, m.header.size()) // the flags may yet make it longer
	if m.header.complete() {
		d.beginBody(f)
	}
	return n
}

func (d *dissector) beginBody(f *flow) {
	m := f.message
	f.mode = inBody
	d.compressed = d.compressed || m.header.compressed() && !m.header.badFlags()
	m.beginBody(d.config.Budget)
	if m.due() == 0 {
		d.endBody(f)
	}
}

func (d *dissector) readBody(f *flow, data []byte, frame dissect.Frame) int {
	m := f.message
	n := int(min(uint64(len(data)), m.due()))
	if m.take(data[:n], frame); m.due() == 0 {
		d.endBody(f)
	}
	return n
}

// endBody is called at DATALEN. A message that seems to lack its end stays
// open, since the sender may be about to prove DATALEN wrong.
func (d *dissector) endBody(f *flow) {
	m := f.message
	f.mode, f.unsure = atBoundary, m.holed || m.guessed || m.header.badFlags()
	m.interrupted = false
	if f.unsure || m.sent > 0 && !m.unfinished() {
		d.close(f)
	}
}

// search passes bytes until it has found a believable header.
func (d *dissector) search(f *flow, data []byte, frame dissect.Frame) int {
	if f.next.n == 0 {
		n := bytes.IndexByte(data, magic[0])
		if n < 0 {
			n = len(data)
		}
		if n > 0 {
			d.pass(f, data[:n], frame)
			return n
		}
		f.nextAt = dissect.Position{Frame: frame, Offset: f.offset}
	}
	f.next.fill(data, int(f.next.n)+1)
	for f.next.believable() == dissect.NoMatch {
		d.pass(f, f.next.raw[:1], f.nextAt.Frame)
		f.next.shift()
		f.nextAt = dissect.Position{Frame: frame, Offset: f.nextAt.Offset + 1}
	}
	if f.next.complete() {
		d.reportSkipped(f)
		m := d.begin(f)
		m.header, m.last, m.guessed = f.next, frame, true
		f.next = header{}
		d.beginBody(f)
	}
	return 1
}

// release gives up on the bytes that were held as a possible header.
func (d *dissector) release(f *flow) {
	if f.next.n > 0 {
		d.pass(f, f.next.bytes(), f.nextAt.Frame)
		f.next = header{}
	}
}

// pass disposes of bytes that are neither a header nor within DATALEN.
func (d *dissector) pass(f *flow, data []byte, frame dissect.Frame) {
	if f.mode != unsynced {
		f.message.take(data, frame)
		return
	}
	f.skipped += int64(len(data))
	if f.side == dissect.Client && f.skipped <= maxKeyLength && f.offset <= f.skipped && !d.peer(f).captured {
		f.opening = append(f.opening, data...)
	} else {
		f.opening = nil
	}
}

// loseSync is called when the flow has lost its place, and perhaps whole messages.
func (d *dissector) loseSync(f *flow) {
	d.finishMessage(f)
	f.mode, f.unsure, f.lostAt = unsynced, true, d.messages+1
	d.noteLoss(f.side)
}

func (d *dissector) reportSkipped(f *flow) {
	d.unexamined(dissect.NoBoundary, f.skipped)
	f.skipped, f.opening = 0, nil
}

// skip takes a gap of n bytes, or of an unknown number.
func (d *dissector) skip(f *flow, n int64, frame dissect.Frame) {
	m := f.message
	switch {
	case f.mode == inBare:
		m.skip(max(n, 0), frame)
		return
	case f.mode == inBody && n > 0 && uint64(n) <= m.due():
		if m.skip(n, frame); m.due() == 0 {
			d.endBody(f)
		}
		return
	case f.mode == inHeader || f.mode == inBody:
		m.skip(0, frame)
	case m != nil:
		m.gapFollows = true
	}
	if f.mode == inSurplus {
		d.release(f)
	}
	d.loseSync(f)
	d.release(f)
	d.reportSkipped(f)
}

// endTurn ends a side's turn: its peer is about to speak. Zabbix peers take
// turns, so whatever this side sends next is likely to begin a message.
func (d *dissector) endTurn(f *flow) {
	if f.mode == unsynced && f.next.n == 0 {
		if key := f.opening; bytes.HasSuffix(key, []byte("\n")) && formOf(key) == formKey {
			f.skipped, f.nextAt.Offset, f.mode, d.requestLost = 0, 0, inBare, false
			m := d.begin(f)
			m.bare, m.guessed = true, true
			m.take(key, m.at.Frame)
		} else {
			f.mode = atBoundary
		}
		d.reportSkipped(f)
	}
	m := f.message
	if m == nil {
		return
	}
	m.interrupted = true
	if f.mode == inBare || f.mode == inBody && (m.guessed || m.header.badFlags()) {
		d.close(f)
		f.mode, f.unsure = atBoundary, m.guessed || !m.bare
	}
	if peer := d.peer(f); peer.offset == 0 && peer.mode == atBoundary && m.role == roleRequest && !m.guessed {
		peer.unsure = false // the reply cannot have begun before its request
	}
}

// drain disposes of the bytes that a flow still holds when the connection is over.
func (d *dissector) drain(f *flow) {
	if f.mode == atBoundary && f.next.n > 0 {
		if f.unsure {
			d.loseSync(f)
		} else {
			d.beginFramed(f, f.nextAt.Frame)
		}
	}
	d.release(f)
	d.reportSkipped(f)
}
