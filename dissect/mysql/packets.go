package mysql

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

const (
	packetHeader = 4
	// fullPacket is the length that says "to be continued".
	fullPacket = 0xffffff
	// headSlack is how much more of a message is kept than is shown as text:
	// room for query attributes, parameters and whole ordinary rows.
	headSlack = 16 << 10
	// freeHead is the part of a head that needs no loan.
	freeHead = 1 << 10
	// noByte stands for the first byte of a body that is empty or was not captured.
	noByte = -1
)

// piece is bytes on their way through the machines.
type piece struct {
	data []byte
	at   dissect.Position // of data[0], or of the envelope that held it
	last dissect.Frame    // the frame that made data available
	// enveloped bytes have no offsets of their own in the stream.
	enveloped bool
	// weight is how many of the stream's bytes each enveloped one stands for.
	weight float32
}

func (p *piece) take(n int) []byte {
	taken := p.data[:n]
	p.data = p.data[n:]
	if !p.enveloped {
		p.at.Offset += int64(n)
	}
	return taken
}

// header is a packet's header and the byte after it, which tells an ERR or a
// new command from a misnumbered packet.
type header struct {
	length int
	id     uint8
	first  int
	at     dissect.Position
}

func (h *header) bytes() []byte { return append(appendUint24(nil, h.length), h.id) }

func uint24(b []byte) int { return int(b[0]) | int(b[1])<<8 | int(b[2])<<16 }

func appendUint24(b []byte, n int) []byte { return append(b, byte(n), byte(n>>8), byte(n>>16)) }

// message is a payload joined from its packets. Only its head is kept.
type message struct {
	at      dissect.Position
	last    dissect.Frame
	length  int64 // as declared by its headers so far
	packets int
	head    []byte // valid until the sink returns
	holed   bool   // the capture lacks some of its bytes
	cut     bool   // it never ended
}

// inHand reports whether head is the entire payload.
func (m *message) inHand() bool { return int64(len(m.head)) == m.length }

// verdict is a sink's answer to a header.
type verdict uint8

const (
	accept     verdict = iota
	acceptBody         // and pass the message's bytes to the sink as they come
	startAnew          // the open message is over; this packet begins another
	reject             // these bytes are no header
)

type packetSink interface {
	// skim may take whole messages from the start of data, and returns their size.
	skim(data []byte, arrived time.Time) int
	packet(h *header, continues bool) verdict
	body(data []byte, frame dissect.Frame)
	// message returns false if the bytes that follow may need another route.
	message(m *message) bool
}

// packets is the machine that turns bytes into messages.
type packets struct {
	sink      packetSink
	budget    *dissect.Budget
	headLimit int
	skims     bool // the sink may want to

	raw    [packetHeader]byte
	have   int    // bytes of raw that are filled
	header header // the latest
	left   int    // of its body
	open   bool   // a message has begun and not ended
	tapped bool
	msg    message
	buffer *wire.Buffer // backs the head of a message that arrives in pieces
	loan   wire.Loan
}

// atBoundary reports whether the next byte begins a message.
func (f *packets) atBoundary() bool { return !f.open && f.have == 0 }

// awaitsSequel reports whether a full packet has ended and nothing has followed it.
func (f *packets) awaitsSequel() bool { return f.open && f.left == 0 && f.have == 0 }

// feed consumes p, or stops early when the sink rejects a header or asks to.
func (f *packets) feed(p *piece) {
	for len(p.data) > 0 {
		if f.skims && f.atBoundary() {
			if p.take(f.sink.skim(p.data, p.last.Time)); len(p.data) == 0 {
				return
			}
		}
		if f.left == 0 && !f.readHeader(p) {
			return
		}
		body := p.take(min(f.left, len(p.data)))
		f.left -= len(body)
		f.msg.last = p.last
		if f.tapped {
			f.sink.body(body, p.last)
		}
		if int64(len(body)) == f.msg.length && len(body) < fullPacket {
			f.msg.head = body[:min(len(body), f.headLimit)]
		} else {
			f.keep(body)
		}
		if f.left == 0 && f.header.length < fullPacket && !f.finish() {
			return
		}
	}
}

// readHeader reports whether a header is complete and accepted.
func (f *packets) readHeader(p *piece) bool {
	if f.have == 0 {
		f.header.at.Frame, f.header.at.Offset = p.at.Frame, p.at.Offset
	}
	if f.have == 0 && len(p.data) >= packetHeader {
		f.raw, f.have = [packetHeader]byte(p.take(packetHeader)), packetHeader
	} else {
		f.have += copy(f.raw[f.have:], p.take(min(packetHeader-f.have, len(p.data))))
	}
	switch {
	case f.have < packetHeader:
		return false
	case uint24(f.raw[:]) == 0:
		return f.start(noByte)
	case len(p.data) > 0:
		return f.start(int(p.data[0]))
	}
	return false
}

func (f *packets) start(first int) bool {
	h := &f.header
	h.length, h.id, h.first, f.have = uint24(f.raw[:]), f.raw[3], first, 0
	v := f.sink.packet(h, f.open)
	if v == startAnew {
		f.msg.cut = true
		f.finish()
		v = f.sink.packet(h, false)
	}
	if v == reject {
		return false
	}
	if m := &f.msg; !f.open {
		m.at, m.last, m.length, m.packets, m.head, m.holed, m.cut = h.at, h.at.Frame, 0, 0, nil, false, false
		f.open, f.tapped = true, v == acceptBody
	}
	f.msg.packets++
	f.msg.length += int64(h.length)
	f.left = h.length
	return true
}

// keep adds to the head, as far as the limit, the budget and the first hole allow.
func (f *packets) keep(body []byte) {
	kept := len(f.buffer.Bytes())
	contiguous := int64(kept+len(body)+f.left) == f.msg.length
	n := min(len(body), f.headLimit-kept)
	if !contiguous || n == 0 {
		return
	}
	if size := kept + n; size > freeHead && !f.loan.Resize(f.budget, 2*int64(size)) {
		n = max(freeHead-kept, 0)
	}
	f.buffer = f.buffer.With(body[:n])
	f.msg.head = f.buffer.Bytes()
}

func (f *packets) finish() bool {
	f.open, f.left = false, 0
	goOn := f.sink.message(&f.msg)
	if f.msg.head = nil; f.buffer != nil {
		f.buffer.Release()
		f.buffer = nil
		f.loan.Resize(f.budget, 0)
	}
	return goOn
}

// flushHeader hands over a header whose first body byte will not be seen.
func (f *packets) flushHeader() {
	if f.have == packetHeader {
		f.start(noByte)
	}
}

// gap steps over n missing bytes, and reports whether they lay within one body.
func (f *packets) gap(n int64) bool {
	f.flushHeader()
	f.msg.holed = true
	if n < 0 || n > int64(f.left) {
		return false
	}
	if f.left -= int(n); f.left == 0 && f.open && f.header.length < fullPacket {
		f.finish()
	}
	return true
}

// abandon gives up the open message, and returns to a boundary.
func (f *packets) abandon() {
	f.have = 0
	if f.open {
		f.msg.cut = true
		f.finish()
	}
}
